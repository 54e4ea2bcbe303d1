import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import t from 'tap';
import { csvCell } from '#src/offline/csv-guard.js';
import { eachRow } from '#src/offline/csv-table.js';
import { writeFiles } from '../../support/daemon.js';
import { scratchFolder } from '../../support/scratch.js';

const unit = fc.constantFrom(...'=+-@＝\'",; \t\r\n\0a1');
const texts = fc.sample(fc.string({ unit, maxLength: 6 }), { seed: 1, numRuns: 5000 });
const rowOf = (text) => `start,${csvCell(text)},end\n`;

t.test('no cell starts a formula, whichever separator a spreadsheet expects', async (t) => {
  const asSpreadsheet = { record_delimiter: ['\n', '\r'], relax_quotes: true, relax_column_count: true };
  const cellsOf = (text, delimiter) =>
    parse(rowOf(text), { ...asSpreadsheet, delimiter, skip_records_with_error: true }).flat();
  for (const delimiter of [',', ';', '\t']) {
    const unsafe = texts.filter((text) => cellsOf(text, delimiter).some((cell) => /^ *[=+\-@＝]/.test(cell)));
    t.strictSame(unsafe, [], JSON.stringify(delimiter));
  }
});

t.test('every text is read back as it was', async (t) => {
  const folder = scratchFolder();
  writeFiles(folder, { 'out.csv': `a,b,c\n${texts.map(rowOf).join('')}` });
  const read = [];
  const file = { path: join(folder, 'out.csv'), onRead() {} };
  await eachRow(file, { delimiter: ',', headingLine: 1 }, ([, text]) => read.push(text));
  t.strictSame(read, texts);
});

t.strictSame(['007', '1.10', 'a-b', "it's"].map(csvCell), ['007', '1.10', 'a-b', "it's"], 'plain text is left alone');
