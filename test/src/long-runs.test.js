// A pattern that can split one run of characters in many ways takes hours over a megabyte, and so times this file out.
import t from 'tap';
import { YamlFile } from '#src/config/yaml-file.js';
import { readFamilies } from '#src/ingest/page-lint.js';
import { readWrittenTime } from '#src/model/written-times.js';
import { parseValues } from '#src/rule-tests/series-notation.js';
import { periodOf } from '#src/tdm/durations.js';
import { readInvocation } from '#src/workflows/apps/invocation.js';
import { failureIn } from '#src/workflows/flows/activities/answers.js';

const run = (text) => text.repeat(1_000_000 / text.length);
const yaml = (text) => new YamlFile('f.yml', Buffer.from(text), { takesFirstDocument: true });

t.throws(() => parseValues(`${run('1')}?`), /expected a value/, 'digits of a series');
t.throws(() => parseValues(run('{{ ')), /expected a value/, 'open braces of a series');
t.throws(() => periodOf(`every${run(' ')}?`), { code: 'bad_data' }, 'blanks of a period');
t.throws(() => yaml(`a: 1\n${run('-')}`), /^f.yml:2:/, 'dashes of a line of YAML');
t.strictSame(yaml(`a: 1\n---\n${run('    \n')}`).warnings, [], 'blank lines of a second document');
t.equal(readWrittenTime(`2024-01-02 03:04${run(' ')}?`), undefined, 'blanks after a time');
t.equal(readFamilies(`# HELP a ${run('b ')}\na 1`).length, 1, 'words of a help text');
t.strictSame(
  readInvocation({ action: 'invoke', action_args: `{a=1, ${run('b')}}` }).args,
  { a: '1' },
  'a key of a Java map',
);
t.equal(
  failureIn({ errorType: `Slow${run(':')}\n` }, { error: 'Other', cause: '' }).error,
  'Slow',
  'colons of an error',
);
