import t from 'tap';
import { doubtsAbout } from '#src/workflows/doubts.js';
import { parseWorkflows } from '#src/workflows/workflow-files.js';

function doubts(trigger, steps = [{ wait: '1s' }]) {
  const [{ workflow }] = parseWorkflows(Buffer.from(JSON.stringify({ name: 'w', trigger, steps })));
  return doubtsAbout(workflow).join('\n');
}

t.test('a field that is misused where evaluation may not come is warned of', async (t) => {
  for (const [type, condition] of [
    ['metric', 'metric.name == "a" and metric.value < "60"'],
    ['metric', 'metric.name == "a" or metric.value'],
    ['metric', '1 < 2 < metric.name'],
    ['metric', 'any([1], metric.name > 1)'],
    ['status', 'status.name == "version" ? status.value > 3 : false'],
  ])
    t.match(
      doubts({ type, condition }),
      /^the workflow "w": its condition: in .* at 1:\d+: .*(string|number)/,
      condition,
    );
  t.match(doubts('event', [{ wait: '1s', if: 'true and event.code > 5' }]), /step 1: in .* at 1:21: /);
});

t.test("a name that the run will not have is warned of, with the step's number", async (t) => {
  const query = { query: 'up', as: 'rpm' };
  for (const [trigger, steps, want] of [
    [{ type: 'metric', condition: 'Event.severity > 5' }, undefined, /its condition: event.severity cannot be read/],
    ['manual', [{ set_alarm: 'A ${{ metric.value }}' }], /step 1: metric.value .* of the type manual$/],
    ['metric', [query, { wait: '1s', if: 'vars.rmp >= 60' }], /step 2: vars.rmp is never set/],
    ['metric', [{ command: { action: 'a', args: { in: ['${{ vars.rpm }}'] } } }, query], /step 1: vars.rpm is never/],
    ['metric', [{ ...query, if: 'vars["rpm"] > 1 and vars.rpm < 5' }], /^[^\n]*step 1: vars.rpm is never set[^\n]*$/],
  ])
    t.match(doubts(trigger, steps), want);
});

t.test('what can work gets no warning', async (t) => {
  const condition = 'let run = float(device.tags.limit ?? "60"); event?.code == nil and metric.value < run';
  const steps = [
    { query: 'up{device=${{ device.id }}}', as: 'rpm' },
    { command: 'not a ${{ template', if: 'vars.rpm > 1 and args.any != nil and vars?.other == nil' },
  ];
  t.equal(doubts({ type: 'metric', condition }, steps), '');
});
