import { join } from 'node:path';
import t from 'tap';
import { csvReader } from '#src/offline/csv-reader.js';
import { writeFiles } from '../../support/daemon.js';
import { scratchFolder } from '../../support/scratch.js';

const folder = scratchFolder();

async function read(content, options = {}) {
  writeFiles(folder, { 'in.csv': content });
  const samples = [];
  const reader = await csvReader({ path: join(folder, 'in.csv'), encoding: options.encoding, onRead() {} }, options);
  await reader(
    (_, labelsOf, timeMs, value) => samples.push([labelsOf().join(), new Date(timeMs).toISOString(), value]),
    async () => {},
  );
  return samples;
}

const EXPECTED = [
  ['__name__,Wärme,device,007', '2024-02-01T11:30:00.000Z', 1234.5],
  ['__name__,Wärme,device,007', '2024-02-13T23:00:00.000Z', -2],
];
const CLEAN = 'time,device,Wärme\n2024-02-01T11:30:00Z,007,1234.5\n2024-02-13T23:00:00Z,007,-2\n';
const BERLIN = { timeZone: 'Europe/Berlin' };

const forms = {
  clean: [CLEAN],
  'a row for each sample': ['metric,value,device,timestamp\nWärme,1234.5,007,1706787000\nWärme,-2,007,1707865200000'],
  'UTF-16 with tabs and CRLF': [
    Buffer.from(`\uFEFF${CLEAN.replaceAll(',', '\t').replaceAll('\n', '\r\n')}`, 'utf16le'),
  ],
  'a code page': [Buffer.from(CLEAN, 'latin1'), { encoding: 'windows-1252' }],
  'a title, blank rows and empty columns': [`Readings, February\n\n${CLEAN.replaceAll('\n', ',,\n,,,,\n')}`],
  German: [
    'sep=;\nZeit;device;Wärme\n01.02.2024 12:30;007;1.234,5\n14.02.2024 00:00;007;-2\n',
    { ...BERLIN, timeColumn: 'Zeit' },
  ],
  American: ['Date,device,Wärme\n2/1/2024 12:30 PM,007,"1,234.5"\n2/14/2024 12:00:00 AM,007,-2\n', BERLIN],
  'month names and capitals': ['Time,Device,Wärme\n01-Feb-2024 12:30,007,1234.5\n"February 14, 2024",007,-2\n', BERLIN],
  'the date and the time in two columns': [
    'Date;Time;metric;value;device\n01/02/2024;12:30;Wärme;1234,5;007\n14/02/2024;0:00;Wärme;-2;007\n',
    BERLIN,
  ],
  weekdays: ['time;device;Wärme\nThu, 01 Feb 2024 11:30:00 GMT;007;1234.5\nWednesday 14/02/2024;007;-2\n', BERLIN],
  'no separators, which would pass for Unix milliseconds': [
    'time,device,Wärme\n202402011230,007,1234.5\n20240213T230000Z,007,-2\n',
    BERLIN,
  ],
  'a byte-order mark, whatever the flag says': [`\uFEFF${CLEAN}`, { encoding: 'windows-1252' }],
  'a fence, bare carriage returns and wide digits': [
    `\`\`\`csv\n${CLEAN}\`\`\``.replaceAll('\n', '\r').replace(',-2', ',－２'),
  ],
  'offsets and empty cells': [
    'time,device,Wärme,other\n2024-02-01 17:00+0530,007,1 234.5,\n2024/02/13 23:00 UTC,007,-2,\n',
  ],
};
for (const [name, [content, options]] of Object.entries(forms))
  t.strictSame(await read(content, options), EXPECTED, name);

const faults = [
  ['time,a\n2024-02-01 12:00,1\n', {}, 'in.csv:2: "2024-02-01 12:00" has no time zone; give one with --time-zone'],
  ['time,a\n01/02/2024,1\n', BERLIN, 'could have the day or the month first; say which with --date-order'],
  ['time,a\n2024-10-27 02:30,1\n', BERLIN, 'comes twice, as the clocks go back'],
  ['time,a\n2024-03-31 02:30,1\n', BERLIN, 'there is no such time'],
  ['time,a\n45323.5,1\n', BERLIN, "if that is a spreadsheet's count of days, format the column as a date"],
  ['time,a\n1706787000,1\nTotal,1\n', {}, 'got "Total"; remove a row of units, totals or notes'],
  ['time,metric,value\n1706787000,a,n/a\n', {}, 'got "n/a"; leave a cell with no reading empty'],
  ['time,device,a\n1706787000,9.90008E+14,1\n', {}, 'in.csv:2: the device 9.90008E+14 is a number that a spreadsheet'],
  ['time,device,a\n1706787000,b\0,1\n', {}, 'in.csv:2: the row holds a NUL character'],
  ['PK\x03\x04', {}, 'is a workbook or an archive, not text; save the sheet as CSV'],
  ['time;a\n1706787000;1,234\n', {}, 'could have a decimal point or a decimal comma'],
  [
    'time;a\n1706787000;1,5\n1706787001;1.5\n',
    {},
    'in.csv:3: in the column "a", expected a number with a decimal comma',
  ],
  ['time,a\n1706787000,1,5\n', {}, 'a cell under no heading'],
  ['time,room,a\n1706787000,hall,1\n', {}, 'name it in --labels'],
  [
    'time,device,room,fw,a\n1706787000,d,007,1.10,1\n',
    {},
    'in.csv:2: "007" in the column "room" looks like a name, not a reading; list every column that is a label in --labels',
  ],
  ['time,unit,a\n1706787000,990007560012345,1\n', {}, 'in the column "unit" looks like a name'],
  ['time,Serial No.,a\n1706787000,7,1\n', {}, '"7" in the column "Serial No." looks like a name'],
  ['time,room,a\n1706787000,1,5\n1706787000,2,5\n', {}, 'in.csv:3: the row before has the same time and other values'],
  ['time,a,a\n', {}, 'the heading "a" is there twice'],
  ['when,a\n1,1\n', {}, 'name it with --time-column'],
  [Buffer.from(CLEAN, 'latin1'), {}, 'in.csv:1: the text is not valid utf-8; save it as UTF-8, or name its code page'],
];
for (const [content, options, message] of faults)
  await t.rejects(read(content, options), { code: 'bad_data', message }, message);

t.test('columns of numbers are what --labels says, and rows may share a time if nothing clashes', async (t) => {
  const stored = async (...args) => (await read(...args)).map(([labels, , value]) => `${labels} ${value}`);
  const table = 'time,id,fw,a\n1706787000,007,1.10,5\n';
  t.strictSame(await stored(table, { labels: ['id', 'fw'] }), ['__name__,a,fw,1.10,id,007 5']);
  t.strictSame(await stored(table, { labels: [] }), ['__name__,id 7', '__name__,fw 1.1', '__name__,a 5']);
  const rows = ['d,0,', 'd,,0.50', 'd,,0.50', 'e,,2'].map((row) => `1706787000,${row}\n`);
  t.equal((await stored(`time,device,humid,fluid\n${rows.join('')}`)).length, 4);
});
