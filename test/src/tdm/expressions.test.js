import t from 'tap';
import { fill, valueOf } from '#src/tdm/expressions/templates.js';
import { convert } from '#src/tdm/mappings.js';

const VALUES = {
  n: 8,
  two: 2,
  text: 'Hello',
  room: { Size: 4, lit: false, value: 'own', wall: { height: 3 } },
  list: [
    { name: 'a', size: 1 },
    { name: 'b', size: 2 },
  ],
};
const scope = { nowMs: Date.parse('2030-01-02T03:04:05Z'), valueOf: (name) => VALUES[name.toLowerCase()] };

t.test('expressions', async (t) => {
  for (const [source, expected] of [
    ['[10L, 10UL, 0.9, 0x1f, True, NULL, \'a"\', "\\n"]', [10, 10, 0.9, 31, true, null, 'a"', '\n']],
    ['$N + 1 * -two - 3 / 4 + 7 % 4', 8.25],
    ["1 + 2 + 'a' + 1 + 2", '3a12'],
    ['!false == 1 < 2 && n > 7 || 1 / 0 > 0', true],
    ["text IN ('a', 'Hello') && !(n in [1, 2])", true],
    ['nothing ?? room.missing.deeper ?? 5', 5],
    ["n > 9 ? 'big' : n > 5 ? 'middling' : 'small'", 'middling'],
    ["['' == false, 0 == false, 'x' == true, nothing == false, nothing < 1]", [true, true, true, false, false]],
    ['[room/size, room/wall/height, room/wall.height, !room/lit, 2 * room/size, room/size/two]', [4, 3, 3, true, 8, 2]],
    ['[n/two, 16/n/two, 11 % n/two, -n/two, (int) room/size/n]', [4, 1, 1.5, -4, 0.5]],
    ["[list[name == 'b'].size, list[size > n], list[0].name, room['size']]", [2, null, 'a', 4]],
    ['[n.value, room.value, room.wall.value.height]', [8, 'own', 3]],
    ["[(string) n, (int) '3.9', (double) '1e3', (boolean) 'TRUE']", ['8', 3, 1000, true]],
    [
      "[text.substring(1), text.length(), n.doubleValue(), text.matches('H.*'), text.replace('l', '$&')]",
      ['ello', 5, 8, true, 'He$&$&o'],
    ],
    ["[tdm.lib.Math.log(1), Math.min(3, n, two), max(1, 2), tdm.lib.String.toUpperCase('a')]", [0, 2, 2, 'A']],
    ['[tdm.lib.getDate(), tdm.lib.getTime()]', ['2030-01-02', scope.nowMs]],
    ["[lib.fileSize(NULL), lib.fileSize('data:;base64,AAAA'), lib.fileSize(room)]", [0, 3, 4]],
    ['[room.constructor, room.__proto__, text.length]', [null, null, null]],
  ])
    t.strictSame(valueOf(source, scope), expected, source);
});

t.test('expressions that fail say why', async (t) => {
  for (const [source, message] of [
    ['text * 2', 'expected a number, got "Hello"'],
    ['nothing + 1', 'expected a number, got null'],
    ['text.substring(9)', 'has no characters from 9'],
    ["lib.fileSize('http://camera/1.jpg')", 'fetches nothing'],
    [`text${".replace('l', 'llllllllllllllllllll')".repeat(6)}`, 'more than 1048576 characters'],
    [`${'list['.repeat(25)}false${' == 1]'.repeat(25)}`, 'more than 1000000 steps'],
  ])
    t.throws(() => valueOf(source, scope), { code: 'bad_data', message: new RegExp(message) }, message);
});

t.test('texts that stand for values', async (t) => {
  t.strictSame(
    fill(
      [
        '${n}',
        '$N',
        '$room.size',
        '$macro(${n})',
        'macro(a(${n}))',
        "${n}/${'}'}",
        'n',
        '$5',
        '$aws/things',
        { deep: ['${two}'] },
      ],
      scope,
    ),
    [8, 8, 4, '8', 'a(8)', '8/}', 'n', '$5', '$aws/things', { deep: [2] }],
  );
  t.equal(fill('${room.value}', { ...scope, unwrapsNames: true }), VALUES.room);
  t.throws(() => fill('a/${nothing}', scope), /null; give it a default/);
});

t.test('mappings', async (t) => {
  const by = (texts, isReversed = false) => ({
    id: 'M',
    ...(isReversed ? { from: 't', to: 'f' } : { from: 'f', to: 't' }),
    rules: texts.map((text) => ({ text, isReversed })),
    members: ['ON'],
  });
  const fields = ['f.r => t.red', 'f.alpha => NULL'];
  t.strictSame(convert({ r: 1, g: 2, alpha: 3 }, by(fields), 0), { red: 1, g: 2 });
  t.strictSame(convert({ red: 1, g: 2 }, by(fields, true), 0), { r: 1, g: 2 });
  t.equal(convert(100, by(['f * 9 / 5 + 32 => t']), 0), 212);
  t.equal(convert(1, by(['f == 0 => false', 'f > 0 => on', 'f > 0 => 2']), 0), 'ON');
  t.throws(() => convert(5, by(['f == 0 => 1']), 0), /no rule of "M" holds for 5/);
  t.throws(() => convert(5, by(['f * 2 => t'], true), 0), /cannot be read backwards/);
});
