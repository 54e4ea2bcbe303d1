// Templates with what they give. The end-to-end tests have a real Prometheus confirm each of them.

export const LOAD = [
  { labels: { __name__: 'load', instance: 'a:9100', job: 'node' }, value: 2.345 },
  { labels: { __name__: 'load', instance: 'b:9100', job: 'node' }, value: 0.5 },
];
export const EXTERNAL_URL = 'http://example.org/m';
export const EXTERNAL_LABELS = { site: 'north' };

/** As annotations of the alert for the first of LOAD. */
export const FIELDS = [
  ['{{ $labels.instance }} of {{ .Labels.job }}: {{ $value }} {{ .Value }}', 'a:9100 of node: 2.345 2.345'],
  ['{{ $labels }}', 'map[__name__:load instance:a:9100 job:node]'],
  ['[{{ $labels.missing }}]', '[]'],
  [
    '{{ $externalLabels.site }} {{ $externalURL }} {{ .ExternalURL }}',
    'north http://example.org/m http://example.org/m',
  ],
  ['{{ externalURL }} {{ pathPrefix }}', 'http://example.org/m /m'],
  [
    '{{ 1000000.0 }} {{ 999999.5 }} {{ 0.00001 }} {{ 1e21 }} {{ -0.0 }} {{ 1e3 }}',
    '1e+06 999999.5 1e-05 1e+21 -0 1000',
  ],
  ["{{ 0x1F }} {{ 0b11 }} {{ 017 }} {{ 1_000 }} {{ -3 }} {{ 'a' }} {{ true }}", '31 3 15 1000 -3 97 true'],
  ['a  {{- " b " -}}\n c', 'a b c'],
  ['a {{- /* note */ -}} b{{/* }} */}} c', 'ab c'],
  ['{{ -1 }} {{- 1 }}', '-11'],
  ['{{ `a\\n"}}` }}', 'a\\n"}}'],
  ['{{ "\\u00e9\\x41\\t" }}', 'éA\t'],
  ['{{ if gt $value 5.0 }}big{{ else if gt $value 1.0 }}middle{{ else }}small{{ end }}', 'middle'],
  ['{{ with $labels.missing }}{{ . }}{{ else }}none{{ end }}', 'none'],
  ['{{ with $x := $labels.job }}{{ . }} {{ $x }} {{ $.Value }}{{ end }}', 'node node 2.345'],
  ['{{ range $k, $v := $labels }}{{ $k }}={{ $v }};{{ end }}', '__name__=load;instance=a:9100;job=node;'],
  ['{{ range $v := $labels }}{{ $v }},{{ end }}', 'load,a:9100,node,'],
  ['{{ range query "none" }}x{{ else }}empty{{ end }}', 'empty'],
  [
    '{{ range $i, $s := query "load" | sortByLabel "instance" }}{{ if $i }}, {{ end }}{{ $s.Labels.instance }}={{ $s.Value }}{{ end }}',
    'a:9100=2.345, b:9100=0.5',
  ],
  [
    '{{ range query "sort(load)" }}{{ if eq .Value 0.5 }}{{ continue }}{{ end }}{{ .Value }}{{ break }}{{ end }}',
    '2.345',
  ],
  ['{{ $n := 0 }}{{ range $labels }}{{ $n = . }}{{ end }}{{ $n }}', 'node'],
  ['{{ $n := 1 }}{{ if true }}{{ $n := 2 }}{{ $n }}{{ end }}{{ $n }}', '21'],
  ['{{ define "t" }}<{{ .arg0 }}|{{ .arg1 }}|{{ .arg2 }}>{{ end }}{{ template "t" (args 1 "b") }}', '<1|b|<no value>>'],
  ['{{ block "b" $value }}{{ . }}{{ end }}', '2.345'],
  ['{{ define "t" }}{{ . }}{{ end }}{{ template "t" }}', '<no value>'],
  ['{{ and 1 0 (index 1 1) }} {{ or "" 0 "x" (index 1 1) }} {{ not 0.0 }} {{ "" | or "" | not }}', '0 x true true'],
  [
    '{{ eq $labels.job "a" "node" }} {{ ne 1 2 }} {{ le "a" "b" }} {{ ge 2.0 2.0 }} {{ lt 2 1 }}',
    'true true true true false',
  ],
  [
    '{{ len $labels }} {{ len "é" }} {{ index $labels "job" }} {{ index "abc" 1 }} {{ slice "abcdef" 1 3 }} {{ slice $labels.job 2 }}',
    '3 2 node 98 bc de',
  ],
  [
    '{{ (index (query "sort(load)") 1).Value }} {{ query "load" | len }} {{ query "1+1" | first | value }}',
    '2.345 2 2',
  ],
  [
    '{{ query "sort(load)" | first | label "instance" }} {{ query "sort(load)" | first }}',
    'b:9100 {map[__name__:load instance:b:9100 job:node] 0.5}',
  ],
  ['{{ print 1 2 "a" 3 "b" "c" 1.5 true }}|{{ println 1 "a" }}', '1 2a3bc1.5 true|1 a\n'],
  [
    '{{ html "<a href=\'x\'>&\\"" }} {{ js "a\'b\\"<>&=\\n" }} {{ urlquery "a b/c&é~*" }}',
    '&lt;a href=&#39;x&#39;&gt;&amp;&#34; a\\\'b\\"\\u003C\\u003E\\u0026\\u003D\\u000A a+b%2Fc%26%C3%A9~%2A',
  ],
  [
    '{{ printf "%.2f %5.1f|%-7.2f|%07.2f %+.0f % f" $value $value $value $value $value $value }}',
    '2.35   2.3|2.35   |0002.35 +2  2.345000',
  ],
  ['{{ printf "%.0f %.0f %.0f %.1f %.2f %.2f %.0f" 0.5 1.5 2.5 0.25 1.005 0.001 0.6 }}', '0 2 2 0.2 1.00 0.00 1'],
  [
    '{{ printf "%e %.2E %g %G %.3g %.3g %.10g %#g %g" 1234.5678 0.00012 1e21 1e-7 1234.5 100.0 0.1 1.5 100000.0 }}',
    '1.234568e+03 1.20E-04 1e+21 1E-07 1.23e+03 100 0.1 1.50000 100000',
  ],
  [
    '{{ printf "%f %.1f %v %6v %.2v" 1e23 99.99 1e6 2.5 3.14159 }}',
    '99999999999999991611392.000000 100.0 1e+06    2.5 3.1',
  ],
  ['{{ printf "%.0e %e %g %.3g %f" 9.5 0.0 0.0 999.9 -0.0000001 }}', '1e+01 0.000000e+00 0 1e+03 -0.000000'],
  [
    '{{ printf "%d %5d|%-5d|%05d %+d %x %#X %o %b %c %U %q %.3d" 1 2 3 -4 5 255 255 8 5 233 233 65 7 }}',
    "1     2|3    |-0004 +5 ff 0XFF 10 101 é U+00E9 'A' 007",
  ],
  [
    '{{ printf "%s|%6s|%-6s|%.2s|%q|%x|%v|%t|%T %T %T" "é" "é" "é" "abc" "a\\"é" "hi" "v" true 1 1.0 "" }}',
    'é|     é|é     |ab|"a\\"é"|6869|v|true|int float64 string',
  ],
  [
    '{{ printf "%d %s %.2f %f %z" $value $value "12345" 1 true }}',
    '%!d(float64=2.345) %!s(float64=2.345) %!f(string=12) %!f(int=1) %!z(bool=true)',
  ],
  [
    '{{ printf "%s %s" "a" }} {{ printf "%s" "a" 1 2.5 }} {{ printf "100%" }} {{ printf "5%% %!" }}',
    'a %!s(MISSING) a%!(EXTRA int=1, float64=2.5) 100%!(NOVERB) 5% %!!(MISSING)',
  ],
  ['{{ printf "%[2]s %[1]s %[3]s" "a" "b" }} {{ printf "%*d|%.*f" 4 1 1 2.55 }}', 'b a %!s(BADINDEX)    1|2.5'],
  ['{{ printf "%s %q" $externalLabels $externalLabels }}', 'map[site:north] map["site":"north"]'],
  [
    '{{ $inf := query "1/0" | first | value }}{{ printf "%f %5.1f %v" $inf $inf $inf }} {{ humanize $inf }} {{ humanizeDuration $inf }} {{ humanizePercentage $inf }} {{ humanizeTimestamp $inf }}',
    '+Inf  +Inf +Inf +Inf +Inf +Inf% +Inf',
  ],
  [
    '{{ $nan := query "0/0" | first | value }}{{ $nan }} {{ humanize1024 $nan }} {{ gt $nan 1.0 }} {{ lt $nan 1.0 }} {{ if $nan }}true{{ end }}',
    'NaN NaN true false true',
  ],
  [
    '{{ humanize 0 }} {{ humanize 1234567 }} {{ humanize 0.00012 }} {{ humanize -999.99 }} {{ humanize "1e30" }} {{ humanize 1e-30 }} {{ humanize 1000 }}',
    '0 1.235M 120u -1000 1e+06Y 1e-06y 1k',
  ],
  [
    '{{ humanize1024 1 }} {{ humanize1024 1023 }} {{ humanize1024 1024 }} {{ humanize1024 "1572864" }} {{ humanize1024 0.12 }}',
    '1 1023 1ki 1.5Mi 0.12',
  ],
  [
    '{{ humanizeDuration 0 }} {{ humanizeDuration 0.0123 }} {{ humanizeDuration 59.999 }} {{ humanizeDuration 60 }} {{ humanizeDuration -3600.5 }} {{ humanizeDuration 900000 }}',
    '0s 12.3ms 60s 1m 0s -1h 0m 0s 10d 10h 0m 0s',
  ],
  [
    '{{ humanizePercentage 0.12345 }} {{ humanizePercentage -1 }} {{ humanizePercentage 123.456 }}',
    '12.35% -100% 1.235e+04%',
  ],
  [
    '{{ humanizeTimestamp 1435065584.128 }} {{ humanizeTimestamp "0" }} {{ toTime 86400.5 }}',
    '2015-06-23 13:19:44.128 +0000 UTC 1970-01-01 00:00:00 +0000 UTC 1970-01-02 00:00:00.5 +0000 UTC',
  ],
  [
    '{{ (toTime 1435065584.128).Format "Mon Monday Jan January 2 _2 02 002 1 01 06 2006 3 03 15 4 04 5 05.00 .999 PM pm MST -07 -0700 -07:00 Z07:00" }}',
    'Tue Tuesday Jun June 23 23 23 174 6 06 15 2015 1 01 13 19 19 44 44.12 .128 PM pm UTC +00 +0000 +00:00 Z',
  ],
  [
    '{{ $t := toTime 1435065584 }}{{ $t.Unix }} {{ $t.UnixMilli }} {{ $t.Year }} {{ $t.Month }} {{ $t.Weekday }} {{ $t.YearDay }} {{ $t.Hour }} {{ printf "%d" $t.Month }} {{ eq $t.Weekday 2 }}',
    '1435065584 1435065584000 2015 June Tuesday 174 13 6 true',
  ],
  [
    '{{ $t := toTime 1435065584 }}{{ ($t.Add 60000000000).UTC }} {{ $t.AddDate 0 8 7 }} {{ $t.Truncate 3600000000000 }} {{ ($t.Add 90500000000).Sub $t }} {{ (($t.Add 1500).Sub $t).Seconds }} {{ $t.Before $t }}',
    '2015-06-23 13:20:44 +0000 UTC 2016-03-01 13:19:44 +0000 UTC 2015-06-23 13:00:00 +0000 UTC 1m30.5s 1.5e-06 false',
  ],
  ['{{ toLower "İ ΑΣ" }} {{ printf "% X" "hi" }}', 'i ασ 68 69'],
  ['{{ title "aa bb-cc DD é" }} {{ toUpper "aßé" }} {{ toLower "AÉ" }}', 'Aa Bb-Cc DD É AßÉ aé'],
  ['{{ stripPort "a:1" }} {{ stripPort "[::1]:1" }} {{ stripPort "::1" }} {{ stripPort "a" }}', 'a ::1 ::1 a'],
  [
    '{{ stripDomain "a.b.c:1" }} {{ stripDomain "a.b" }} {{ stripDomain "10.0.0.1:1" }} {{ stripDomain "[::1]:1" }}',
    'a:1 a 10.0.0.1:1 [::1]:1',
  ],
  ['{{ match "b+" "abc" }} {{ match "^b" "abc" }} {{ match "a.c" "a\\nc" }}', 'true false false'],
  [
    '{{ reReplaceAll "(.*):.*" "$1" $labels.instance }} {{ reReplaceAll "(?P<n>a)" "${n}x$1x$$" "bab" }} {{ reReplaceAll "a*" "-" "baac" }} {{ reReplaceAll "" "." "é😀" }}',
    'a bax$b -b-c- .é.😀.',
  ],
  [
    '{{ parseDuration "1h30m" }} {{ graphLink "a{b=\\"c d\\"}" }} {{ tableLink "up" }} {{ safeHtml "<b>" }}',
    '5400 /graph?g0.expr=a%7Bb%3D%22c+d%22%7D&g0.tab=0 /graph?g0.expr=up&g0.tab=1 <b>',
  ],
  ['{{ $value | printf "%.1f" | printf "%s%s" "x" }} {{ (printf "%s" $labels.job) | toUpper }}', 'x2.3 NODE'],
  ['{{ if\n  true\n}}a{{ end }} }} {', 'a }} {'],
];

/** These load, and fail when they run. Prometheus words some of the causes otherwise. */
export const FAILING_FIELDS = [
  ['{{ gt $value 5 }}', 'incompatible types for comparison: float64 and int; write the number with a point, as 1.0'],
  ['{{ query "none" | first }}', 'first() called on vector with no elements'],
  ['{{ humanize "x" }}', 'can\'t convert "x" to float'],
  ['{{ toUpper $value }}', 'wrong type for value; expected string; got float64'],
  ['{{ .labels }}', "can't evaluate field labels in type alert"],
  ['{{ $value.x }}', "can't evaluate field x in type float64"],
  ['{{ template "none" }}', 'template "none" not defined'],
  ['{{ query "up[" }}', '1:4: parse error: unclosed left bracket'],
  ['{{ query "load[5m]" }}', 'rule result is not a vector or scalar'],
  ['{{ len }}', 'wrong number of args for len: want 1 got 0'],
  ['{{ $value 1 }}', "can't give argument to non-function"],
  ['{{ range $value }}{{ end }}', "range can't iterate over float64"],
  ['{{ match "(" "" }}', 'error parsing regexp: missing closing ): `(`'],
  ['{{ index "a" 1 }}', 'index out of range: 1'],
];

export const PAGE_QUERY = "v=%3C%2Fscript%3E%22'%26%2B%20%C3%A9%5C%2F%0A&w=1&w=2";

/** As the console page.html, asked for with PAGE_QUERY. */
export const PAGES = [
  ['<p>{{ .Params.v }}</p>', '<p>&lt;/script&gt;&#34;&#39;&amp;&#43; é\\/\n</p>'],
  [
    '<textarea><b>{{ .Params.v }}</textarea>{{ .Params.v }}<title>{{ safeHtml "<b>&amp;" }}</title>',
    '<textarea>&lt;b>&lt;/script&gt;&#34;&#39;&amp;&#43; é\\/\n</textarea>&lt;/script&gt;&#34;&#39;&amp;&#43; é\\/\n<title>&lt;b&gt;&amp;</title>',
  ],
  [
    '<a href="{{ .Params.v }}"><a href="/p/{{ .Params.v }}?q={{ .Params.v }}#{{ .Params.v }}">',
    '<a href="%3c/script%3e%22%27&amp;&#43;%20%c3%a9%5c/%0a"><a href="/p/%3c/script%3e%22%27&amp;&#43;%20%c3%a9%5c/%0a?q=%3c%2fscript%3e%22%27%26%2b%20%c3%a9%5c%2f%0a#%3c%2fscript%3e%22%27%26%2b%20%c3%a9%5c%2f%0a">',
  ],
  [
    '<a href="{{ "javascript:f()" }}"><img src=" {{ "data:x" }}"><a href="{{ "HTTP://a/%20%?b=c d" }}"><a data-url="{{ "vb:x" }}">',
    '<a href="#ZgotmplZ"><img src=" #ZgotmplZ"><a href="HTTP://a/%20%25?b=c%20d"><a data-url="#ZgotmplZ">',
  ],
  [
    '<a href="?q={{ .Params.v | urlquery }}">{{ .Params.v | html }}</a>',
    '<a href="?q=%3C%2Fscript%3E%22%27%26%2B&#43;%C3%A9%5C%2F%0A">&lt;/script&gt;&#34;&#39;&amp;+ é\\/\n</a>',
  ],
  ['<a href="{{ pathPrefix }}{{ graphLink "a b" }}">', '<a href="/m/graph?g0.expr=a&#43;b&amp;g0.tab=0">'],
  [
    '<script>var a = {{ .Params.v }}, b = "{{ .Params.v }}", c = \'{{ .Params.v }}\';</script>',
    '<script>var a = "\\u003c/script\\u003e\\"\'\\u0026+ é\\\\/\\n", b = "\\u003c\\/script\\u003e\\u0022\\u0027\\u0026\\u002b é\\\\\\/\\n", c = \'\\u003c\\/script\\u003e\\u0022\\u0027\\u0026\\u002b é\\\\\\/\\n\';</script>',
  ],
  [
    '<script>f({{ 1.5 }}, {{ true }}, {{ .Params }}, {{ .RawParams.v }}, {{ (args).arg0 }}, {{ query "vector(1)" }});</script>',
    '<script>f( 1.5 ,  true , {"v":"\\u003c/script\\u003e\\"\'\\u0026+ é\\\\/\\n","w":"1"}, ["\\u003c/script\\u003e\\"\'\\u0026+ é\\\\/\\n"],  null , [{"Labels":{},"Value":1}]);</script>',
  ],
  [
    '<script>var a = /x{{ .Params.v }}/, b = /[/"]{{ "" }}/, c = a / {{ "d" }}; return /"/.test({{ "e" }})</script>',
    '<script>var a = /x\\u003c\\/script\\u003e\\u0022\\u0027\\u0026\\u002b é\\\\\\/\\n/, b = /[/"](?:)/, c = a / "d"; return /"/.test("e")</script>',
  ],
  [
    '<script>// it\'s {{ "a" }}\nf({{ "b" }}); /* " {{ "c" }} */ g("\\"{{ "\'" }}")</script>{{ "<" }}',
    '<script>\nf("b");    g("\\"\\u0027")</script>&lt;',
  ],
  [
    '<button onclick="f({{ .Params.v }}, \'{{ .Params.v }}\', &quot;{{ .Params.v }}&quot;)">',
    '<button onclick="f(&#34;\\u003c/script\\u003e\\&#34;&#39;\\u0026&#43; é\\\\/\\n&#34;, \'\\u003c\\/script\\u003e\\u0022\\u0027\\u0026\\u002b é\\\\\\/\\n\', &quot;\\u003c\\/script\\u003e\\u0022\\u0027\\u0026\\u002b é\\\\\\/\\n&quot;)">',
  ],
  [
    '<p style="color: {{ "red" }}; x: {{ "expression(1)" }}; background: url({{ "/a b" }}) url(\'{{ "javascript:x" }}\')">',
    '<p style="color: red; x: ZgotmplZ; background: url(/a%20b) url(\'#ZgotmplZ\')">',
  ],
  ['<p {{ "id" }}="a" {{ "onclick" }}="b" {{ "a b" }}>', '<p id="a" ZgotmplZ="b" ZgotmplZ>'],
  ['a<!-- {{ .Params.v }} -->b < c <{{ "script" }}> <!DOCTYPE x>', 'ab &lt; c &lt;script> <!DOCTYPE x>'],
  ['{{ safeHtml "<b>x</b>" }}<p title="{{ safeHtml "<b>x&amp;\\"</b>" }}">', '<b>x</b><p title="x&amp;&#34;">'],
  [
    '{{ define "t" }}{{ . }}{{ end }}<a href="?{{ template "t" .Params.v }}">{{ template "t" .Params.v }}{{ tmpl "t" "<" }}</a>',
    '<a href="?%3c%2fscript%3e%22%27%26%2b%20%c3%a9%5c%2f%0a">&lt;/script&gt;&#34;&#39;&amp;&#43; é\\/\n&lt;</a>',
  ],
  [
    '<li {{ if true }}class="a"{{ end }}>{{ "<" }}<SCRIPT>{{ "<" }}</ScRiPt>{{ "<" }}',
    '<li class="a">&lt;<SCRIPT>"\\u003c"</ScRiPt>&lt;',
  ],
  [
    '<script type="text/template"><b>{{ "<" }}</b></script><script type="application/json">{{ "<" }}</script>',
    '<script type="text/template"><b>&lt;</b></script><script type="application/json">"\\u003c"</script>',
  ],
  [
    '{{ .Path }} {{ $path }} {{ $params.w }} {{ .RawParams.w }} {{ $rawParams.Get "w" }} {{ .ExternalLabels.site }}{{ (args).arg0 }}',
    'page.html page.html 1 [1 2] 1 north',
  ],
];
