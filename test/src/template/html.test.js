import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { parseFragment } from 'parse5';
import t from 'tap';
import { PAGE_QUERY, PAGES } from '../../support/template-cases.js';
import { renderPage } from '../../support/templates.js';

t.test('what Prometheus 2.42 gives too', async (t) => {
  for (const [text, want] of PAGES) t.equal(await renderPage(text, PAGE_QUERY), want, text);
});

t.test('where it differs', async (t) => {
  const cases = [
    ['<p class={{ "" }} id=a>', '<p class=ZgotmplZ id=a>'],
    [
      '<style>a { b: {{ "}" }}; c: "{{ "</" }}" } /* {{ 1 }} */</style>',
      '<style>a { b: ZgotmplZ; c: "\\3c \\2f " }   </style>',
    ],
    ['<iframe srcdoc="{{ "<b>" }}">', '<iframe srcdoc="&amp;lt;b&amp;gt;">'],
    ['<p o{{ "nclick" }}="a">', '<p oZgotmplZ="a">'],
    ['{{ if true }}<a href="{{ else }}<b id="{{ end }}{{ "data:" }}">', '<a href="#ZgotmplZ">'],
  ];
  for (const [text, want] of cases) t.equal(await renderPage(text), want, text);
});

t.test("a library's templates serve the page, and do not see its variables", async (t) => {
  const withLibrary = (text) => renderPage('{{ template "a" "<" }}', '', { libraries: [{ name: 'x.lib', text }] });
  t.equal(await withLibrary('{{ define "a" }}<i>{{ . }}</i>{{ end }}'), '<i>&lt;</i>');
  await t.rejects(withLibrary('\n{{ $path }}'), /x\.lib:2:4: undefined variable/);
});

t.test('whatever a parameter holds, a browser reads it back as that text', async (t) => {
  const V = '{{ .Params.v }}';
  const page =
    `<p title="${V}" id='${V}' lang=x${V} onclick="f(${V}, '${V}')">${V}</p><textarea>x${V}</textarea>` +
    `<a href="/?q=${V}"></a><a href="javascript:f('${V}')"></a><a href="${V}"></a>` +
    `<script>f(${V}, "${V}", '${V}', \`\${1}${V}\`.slice(1), /^${V}$/.exec(${V})[0]) // ${V}\n</script>`;
  const argumentsOf = (code) => {
    let seen;
    runInNewContext(code, { f: (...args) => (seen = args) });
    return seen;
  };
  const pieces = [...'<>"\'`&=/\\ \t\n${}()[];:%#?+*-.é\u2028', '</script>', '<!--', '&amp;', 'javascript:', 'a', '😀'];
  const texts = fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((list) => list.join(''));
  const readsBack = async (v) => {
    const [p, textarea, query, scripted, link, script, ...more] = parseFragment(
      await renderPage(page, { v }),
    ).childNodes;
    const [title, id, lang, onclick, ...others] = p.attrs.map(({ value }) => value);
    const href = ({ attrs }) => attrs[0].value;
    const textIn = ({ childNodes }) => childNodes.map(({ value }) => value).join('');
    const read = [
      title,
      id,
      lang.replace('ZgotmplZ', '').slice(1),
      textIn(p),
      textIn(textarea).slice(1),
      new URL(href(query), 'http://a').searchParams.get('q'),
      ...[onclick, decodeURIComponent(href(scripted)), textIn(script)].flatMap(argumentsOf),
    ];
    const isHarmless = URL.parse(href(link), 'http://a')?.protocol !== 'javascript:';
    return isHarmless && more.length + others.length === 0 && read.length === 14 && read.every((text) => text === v);
  };
  await t.resolves(fc.assert(fc.asyncProperty(texts, readsBack), { seed: 6, numRuns: 400 }));
});
