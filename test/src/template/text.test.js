import t from 'tap';
import { FAILING_FIELDS, FIELDS } from '../../support/template-cases.js';
import { renderField, renderPage } from '../../support/templates.js';

const causeOf = (rendering) =>
  rendering.then(
    (text) => `no error, but ${text}`,
    ({ message }) => message,
  );

t.test('what Prometheus 2.42 gives too', async (t) => {
  for (const [text, want] of FIELDS) t.equal(await renderField(text), want, text);
  for (const [text, cause] of FAILING_FIELDS) t.match(await causeOf(renderField(text)), cause, text);
});

t.test('what came after 2.42', async (t) => {
  const cases = [
    ['{{ now }} {{ now | toTime }}', '1.8000000005e+09 2027-01-15 08:00:00.5 +0000 UTC'],
    ['{{ toDuration 5400.25 }} {{ toDuration "0.0015" }} {{ (toDuration 90).Minutes }}', '1h30m0.25s 1.5ms 1.5'],
    [
      '{{ (toTime 0).Add (toDuration -60) }} {{ toDuration 61 | humanizeDuration }}',
      '1969-12-31 23:59:00 +0000 UTC 1m 1s',
    ],
    ['{{ urlQueryEscape "a b&c" }} {{ parseDuration "-1m" }}', 'a+b%26c -60'],
    ['{{ range $i := 3 }}{{ $i }}{{ end }}', '012'],
    ['{{ with $labels.a }}a{{ else with $labels.job }}{{ . }}{{ else }}c{{ end }}', 'node'],
  ];
  for (const [text, want] of cases) t.equal(await renderField(text), want, text);
});

t.test('a fault of syntax is named with its place', async (t) => {
  const cases = [
    ['a\n {{ $label.x }}', 'field:2:5: undefined variable "$label"; the variables here are $labels,'],
    ['{{ $value | round }}', '1:13: function "round" not defined'],
    ['{{ tmpl "a" . }}', 'function "tmpl" not defined'],
    ['{{ constructor }}', 'function "constructor" not defined'],
    ['{{ if 1 }}', 'an {{end}} is missing'],
    ['{{ end }}', 'unexpected {{end}}'],
    ['{{ if 1 }}{{ else }}{{ else }}{{ end }}', 'unexpected {{else}}'],
    ['{{ $value', '1:1: unclosed action'],
    ['{{ $value }', 'bad character "}"'],
    ['{{ $labels.a-b }}', '1:13: bad character "-"'],
    ['{{ }}', 'missing value for command'],
    ['{{ (1 }}', 'unclosed left paren'],
    ['{{ "a }}', 'unterminated quoted string'],
    ["{{ 'ab' }}", 'put text in double quotes'],
    ['{{ 1x }} ', 'bad number syntax'],
    ['{{ 1 | 2 }}', 'non executable command in pipeline stage 2'],
    ['{{ break }}', '{{break}} outside {{range}}'],
    ['{{/* a */ }', 'comment ends before closing delimiter'],
    ['{{ if 1 }}{{ $a := 1 }}{{ end }}{{ $a }}', 'undefined variable "$a"'],
    ['{{ define "a" }}{{ $labels }}{{ end }}', 'undefined variable "$labels"'],
    ['{{ define "a" }}1{{ end }}{{ define "a" }}2{{ end }}', 'multiple definition'],
  ];
  for (const [text, cause] of cases) t.match(await causeOf(renderField(text)), cause, text);
});

t.test('a template is held to its bounds', async (t) => {
  const doubling = (step) => `{{ $a := "ab" }}{{ range 64 }}{{ $a = ${step} }}{{ end }}`;
  const cases = [
    ['{{ range 1000000 }}abc{{ end }}', 'the output is over the limit of 262144'],
    [doubling('print $a $a'), 'over the limit of 16777216'],
    [doubling('printf "%s%s" $a $a'), 'over the limit of 16777216'],
    [doubling(`reReplaceAll ".+" "${'$0'.repeat(300)}" $a`), 'over the limit of 16777216'],
    ['{{ define "a" }}{{ template "a" }}{{ end }}{{ template "a" }}', 'more than 1000 deep'],
    [`{{ ${'('.repeat(10_000)} }}`, 'nested more than 200'],
    ['{{ if 1 }}'.repeat(10_000), 'nested more than 200'],
    ['{{ 1 }}'.repeat(200_000), 'over the limit of 1048576'],
  ];
  for (const [text, cause] of cases) t.match(await causeOf(renderField(text)), cause, text.slice(0, 70));
  t.equal(await renderField('{{ printf "%10000d" 1 | len }}'), '10000');
  t.match(await renderField('{{ printf "%10001d" 1 }}'), '%!(BADWIDTH)1');
  t.match(await renderField('{{ printf "%.10001d" 1 }}'), '%!(BADPREC)1');

  const forking =
    '{{ define "a" }}{{ if lt (len .) 99 }}{{ template "a" (print . 1) }}{{ template "a" (print . 1) }}{{ end }}{{ end }}';
  for (const text of ['{{ range 9000000000000 }}{{ end }}', `${forking}{{ template "a" "" }}`])
    await t.rejects(renderPage(text, '', { timeoutMs: 20 }), { code: 'timeout' }, text.slice(0, 40));
});
