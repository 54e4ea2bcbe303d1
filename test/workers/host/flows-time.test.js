import { readFileSync } from 'node:fs';
import t from 'tap';
import {
  documentFiles,
  flow,
  historyOf,
  manualFlow,
  model,
  onDevice,
  service,
  startService,
  statesOf,
  urn,
} from '../../support/flows.js';
import { bytes, DAY, HOUR, localFleet, MINUTE, SECOND } from '../../support/local-fleet.js';
import { needsShared, sharedPath } from '../../support/shared.js';

/** Its devices are connected, and `answer` gives the result of the latest command with that action. */
async function startFlow(t, name, texts, { devices = ['d'], args } = {}) {
  const fleet = localFleet(t, [manualFlow(name)], { flows: documentFiles(...texts) });
  for (const id of devices) {
    await fleet.add(id);
    fleet.connect(id);
  }
  const [id] = (await fleet.api.startRuns(name, bytes({ args }))).runs;
  await fleet.clock.advance(0);
  const commands = (action) =>
    fleet.sent.filter((each) => each.type === 'command' && (action ?? each.action) === each.action);
  async function answer(action, result = {}, device = 'd') {
    await fleet.send(device, { type: 'result', id: commands(action).at(-1).id, ok: !result.error, ...result });
    await fleet.clock.advance(0);
  }
  return { ...fleet, id, commands, answer, run: () => fleet.api.run(id) };
}

/** From each failure to the next attempt, in seconds. */
function waitsOf(run, name) {
  const times = (type) => historyOf(run, type).flatMap(({ step, timeMs }) => (step === name ? timeMs : []));
  return times('ACTIVITY_SCHEDULED')
    .slice(1)
    .map((timeMs, i) => (timeMs - times('ACTIVITY_FAILED')[i]) / SECOND);
}

t.test('the published door-entry flow', needsShared('corpus/tdm'), async (t) => {
  const published = readFileSync(sharedPath('corpus/tdm/repaired/door-entry.graphql'), 'utf8');
  const models = [
    'type T @propertyType(id: "urn:tdm:aws:property:image")',
    model('camera', { capture: { delay_ms: 'int32', return: 'json' } }, [], 'aws'),
    model('lightBulb', { powerOn: { param: 'int32' } }, [], 'aws'),
    model('displayScreen', { display: { imageUri: 'uri' } }, [], 'aws'),
  ];
  const faces = await startService(t, () => true);
  const detect = `Action(name: "detect") { params { param(name: "image") } HttpPost { Request(url: "${faces.url}") { bodyParams { param(name: "image") } } } }`;
  models.push(service('faceDetection', { detect: { image: 'json', return: 'boolean' } }, 'REST', detect, 'aws'));
  const start = async (t, text = published) => {
    const door = await startFlow(t, 'monitorDoorEntry', [text, ...models], {
      args: { cameraId: 'd', screenId: 'd', lampId: 'd' },
    });
    t.strictSame(
      door.commands().map(({ action, args }) => [action, args]),
      [
        ['capture', { delay_ms: 0 }],
        ['powerOn', { param: 0 }],
      ],
      'the lamp starts with the camera',
    );
    await door.answer('powerOn');
    return door;
  };
  const withOut = published.replace('deviceId:"$cameraId"', '$& out:"cameraImage"');
  const image = (size) => ({ lastClickedImage: `data:image/jpeg;base64,${Buffer.alloc(size).toString('base64')}` });

  await t.test('succeeds', async (t) => {
    const door = await start(t, withOut);
    await door.answer('capture', { output: image(101) });
    while (door.commands('display').length === 0) await door.clock.advance(0);
    await door.answer('display');
    t.strictSame(
      [JSON.parse(faces.requests[0].body), door.commands('display')[0].args],
      [{ image: image(101) }, { imageUri: image(101).lastClickedImage }],
    );
    t.match(await door.run(), { state: 'succeeded', flow: { values: { imageok: true, facedetected: true } } });
  });

  for (const [title, text] of [
    ['as published', published],
    ['with a small image', withOut],
  ])
    await t.test(`fails its check ${title}`, async (t) => {
      const door = await start(t, text);
      await door.answer('capture', { output: image(100) });
      const run = await door.run();
      t.strictSame([run.state, run.flow.events], ['succeeded', ['camerafailed', 'cameraclicked']]);
      t.strictSame(statesOf(run), {
        camera: 'succeeded',
        Lamp: 'succeeded',
        FaceDetectionService: 'skipped',
        DisplayImage: 'unreached',
      });
    });

  for (const [errors, waits, state, ending, events] of [
    [['ErrorA', 'ErrorB', 'ErrorC', 'ErrorB'], [1, 2, 5], 'failed', 'failed', []],
    [['ErrorE', 'ErrorE', 'ErrorE', 'ErrorE'], [5, 10, 20], 'caught', 'succeeded', ['camerafailed']],
    [['ErrorZ'], [], 'failed', 'failed', []],
  ])
    await t.test(errors.join(', '), async (t) => {
      const door = await start(t);
      for (const error of errors) {
        await door.answer('capture', { error });
        await door.clock.advance(30 * SECOND);
      }
      const run = await door.run();
      t.strictSame(
        [waitsOf(run, 'camera'), statesOf(run).camera, run.state, run.flow.events],
        [waits, state, ending, events],
      );
      t.equal(door.commands('capture').length, errors.length);
    });
});

const GADGET = model('Gadget', { a: {}, b: {}, c: {}, put: { x: 'json' } });
const step = (name, header = '', rest = '', call = name) =>
  `step(name: "${name}", ${header}) { ${onDevice('Gadget', 'd', call)} ${rest} }`;
const startSteps = (t, steps, parameters, args) =>
  startFlow(t, 'F', [GADGET, flow('F', steps.join('\n'), parameters)], { args });

t.test('an activity times out after a minute unless it says otherwise, and a restart moves no deadline', async (t) => {
  const onError =
    'OnError { Retries { Retry(errorEquals: "States.TaskFailed") Retry(errorEquals: "States.Timeout", interval: "2 hour", maxAttempts: 1) } }';
  let fleet = await startSteps(t, [step('a', '', onError), step('b', 'timeout: "$long"')], '$long: String = "30 days"');
  const { id, clock } = fleet;
  const startMs = clock.now();
  await clock.advance(MINUTE - 1);
  t.strictSame(statesOf(await fleet.run()), { a: 'running', b: 'running' });
  await clock.advance(1);
  t.equal(statesOf(await fleet.run()).a, 'retrying');
  fleet = await fleet.restart(HOUR);
  await fleet.clock.advance(DAY);
  const run = await fleet.api.run(id);
  t.strictSame([waitsOf(run, 'a'), Date.parse(run.endedAt) - startMs], [[7200], 2 * HOUR + 2 * MINUTE]);
  t.strictSame([statesOf(run), await fleet.api.commands('d')], [{ a: 'failed', b: 'cancelled' }, []]);
  t.match(run.error, 'the step "a" failed with States.Timeout: there was no answer within 1m');
  await fleet.clock.advance(91 * DAY);
  t.strictSame(await fleet.runs(), []);
});

t.test('a retrier that is used up does not give way to a later one', async (t) => {
  const fleet = await startSteps(t, [
    step('a', '', 'OnError { Retries { Retry(errorEquals: "X", maxAttempts: 0) Retry(errorEquals: "States.ALL") } }'),
    step('b'),
  ]);
  await fleet.answer('a', { error: 'X: no luck' });
  t.strictSame(
    historyOf(await fleet.run())
      .slice(-3)
      .map(({ eventType }) => eventType),
    ['ACTIVITY_FAILED', 'STEP_FAILED', 'EXECUTION_FAILED'],
  );
  t.match(fleet.sent.at(-1), { type: 'cancel', id: fleet.commands('b')[0].id });
});

t.test('an expression that fails is never retried, and is caught only by name', async (t) => {
  const failing = (name) => [
    step(
      'a',
      '',
      `OnError { Retries { Retry(errorEquals: "States.Runtime") } Catches { Catch(errorEquals: "${name}") } }`,
      'put(x: "${1 / 0}")',
    ),
  ];
  t.match(await (await startSteps(t, failing('States.ALL'))).run(), {
    state: 'failed',
    error: /States.Runtime: in "\$\{1 \/ 0\}": the result is not a finite/,
  });
  t.match(await (await startSteps(t, failing('States.Runtime'))).run(), {
    state: 'succeeded',
    flow: { steps: [{ state: 'caught', attempts: 1 }] },
  });
});

t.test('a list waits for all its events, an expression for what it says, and a step runs once', async (t) => {
  const fleet = await startSteps(t, [
    step('c', 'inEvent: ["x", "y"]'),
    step('put', 'inEvent: "${x || y}"', '', 'put(x: 1)'),
    step('a', 'outEvent: "x"'),
    step('b', 'outEvent: "y"'),
  ]);
  await fleet.answer('a');
  await fleet.answer('put');
  t.strictSame(statesOf(await fleet.run()), { c: 'pending', put: 'succeeded', a: 'succeeded', b: 'running' });
  await fleet.answer('b');
  await fleet.answer('c');
  t.strictSame(
    fleet.commands().map(({ action }) => action),
    ['a', 'b', 'put', 'c'],
  );
  t.match(await fleet.run(), { state: 'succeeded', flow: { steps: [{ after: ['a', 'b'] }] } });
});

t.test('parameters have their types and defaults', async (t) => {
  const start = (args) =>
    startSteps(t, [step('put', '', '', 'put(x: [$n, $s, $b])')], '$n: Number!, $s: String = "007", $b: Boolean', args);
  t.strictSame((await start({ N: '5', b: 'true', other: 1 })).commands()[0].args, { x: [5, '007', true] });
  t.match((await (await start({})).run()).error, 'the parameter n needs a value');
  t.match((await (await start({ n: 'five' })).run()).error, 'the parameter n must be a number, not "five"');
});

t.test("a result is brought to its variable's type", async (t) => {
  const steps = `step(name: "a") { ${onDevice('Gadget', 'd', 'a', 'out: "n"')} }`;
  const fleet = await startFlow(t, 'F', [GADGET, flow('F', steps, '', { n: 'int32' })]);
  await fleet.answer('a', { output: '5' });
  t.strictSame((await fleet.run()).flow.values, { n: 5 });
});

t.test('a mapping joins what one step gives to what the next takes', async (t) => {
  const [state, level] = [urn('enum', 'Switch'), urn('property', 'Level')];
  const texts = [
    `enum E @enumType(id: "${state}") { OFF @enumValue(value: 0) ON @enumValue(value: 1) }
     type T @propertyType(id: "${level}", dataType: uint8, maxValue: 100)
     query M @mapping(id: "${urn('mapping', 'M')}", from: "${state} s", to: "${level} t") { symmetric { map(expr: "s == ON => 100") map(expr: "s == OFF => 0") } }`,
    model('Lamp', { ask: { return: state }, dim: { to: level, return: level } }),
    flow(
      'F',
      `step(name: "1", outEvent: "e") { ${onDevice('Lamp', 'd', 'ask', 'out: "wanted"')} }
               step(name: "2", inEvent: "e") { ${onDevice('Lamp', 'd', 'dim(to: "${wanted}")', 'out: "reached"')} }`,
      '',
      { wanted: state, reached: state },
    ),
  ];
  const fleet = await startFlow(t, 'F', texts);
  await fleet.answer('ask', { output: 1 });
  await fleet.answer('dim', { output: 0 });
  t.strictSame(
    [fleet.commands('dim')[0].args, (await fleet.run()).flow.values],
    [{ to: 100 }, { wanted: 'ON', reached: 'OFF' }],
  );
});

t.test("a deployment's timers and device events start its flows", async (t) => {
  const event = "devices[name == 'door'].events[name == 'Opened'].lastEvent";
  const texts = [
    model('Door', { a: {} }, ['Opened']),
    flow('F', 'step(name: "s", condition: "$n") { ChoiceActivity { default } }', '$n: Number'),
    `type S @systemType(id: "${urn('system', 'S')}") { door: T @thing(id: "${urn('deviceModel', 'Door')}") f: T @workflow(id: "${urn('workflow', 'F')}") }
     query D @deployment(id: "${urn('deployment', 'D')}", systemId: "${urn('system', 'S')}") { door(deviceId: "d") triggers {
       Monthly { condition(expr: "every 1 months") action(expr: "ThingsGraph.startFlow('f')") }
       Forced { condition(expr: "${event}.severity > 50") action(expr: "ThingsGraph.startFlow('f', ${event}.severity)") }
     } }`,
  ];
  const fleet = localFleet(t, [], { flows: documentFiles(...texts), startMs: Date.parse('2027-01-31T12:00:00Z') });
  for (const id of ['d', 'other']) {
    await fleet.add(id);
    await fleet.send(
      id,
      [
        ['Opened', 10],
        ['Closed', 70],
        ['Opened', 60],
      ].map(([code, severity]) => ({ type: 'event', code, text: '', severity })),
    );
  }
  const runs = await fleet.runs();
  t.strictSame([runs.map(({ device }) => device), (await fleet.api.run(runs[0].id)).flow.values], [['d'], { n: 60 }]);
  t.equal(fleet.api.workflow('D.Monthly').nextRunAt, '2027-02-28T12:00:00.000Z');
});
