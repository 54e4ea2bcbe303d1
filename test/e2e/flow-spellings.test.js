// Documents as the console and AWS's guide write them, in the ways that the published files do not show.
import t from 'tap';
import { runBinnacle, writeFiles } from '../support/daemon.js';
import { startFleet } from '../support/fleet.js';
import {
  completeFlow,
  connectThings,
  device,
  flow,
  historyOf,
  manualFlow,
  model,
  onDevice,
  onService,
  service,
  startService,
  startWithFlows,
  statesOf,
  urn,
} from '../support/flows.js';
import { freeAddress } from '../support/processes.js';

const deployment = (name, triggers) => `
  query ${name} @deployment(id: "${urn('Deployment', name)}" systemId: "${urn('System', 'Gate')}") {
    gate(deviceId: "g1") triggers { ${triggers} }
  }`;

const GATE = [
  model('Gate', {}, ['Moved', 'Stirred']),
  device(
    'Gate',
    'MQTT',
    `Event(name: "Moved") { Subscribe(topic: "$macro(\${systemRuntime.deviceId}/moved)") }
     Event(name: "Stirred") { Subscribe(topic: "+/moved") }`,
  ),
  // The console names a role after its model, and a flow may be named after that too.
  `type Gate @systemType(id: "${urn('System', 'Gate')}", description: "") {
    gate: Gate @thing(id: "${urn('deviceModel', 'Gate')}")
    Gate: Gate @workflow(id: "${urn('Workflow', 'Gate')}")
  }`,
  flow(
    'Gate',
    'step(name: "s", condition: "${thing && seen}") { ChoiceActivity { default } }',
    '$thing: string, $seen: Json',
  ),
];

t.test('each way to write the path of an event or a binding', async (t) => {
  const paths = {
    Picked: ["bindings[name == 'gate'].deviceId", "devices[name == 'gate'].events[name == 'Moved'].lastEvent"],
    Slashed: ["bindings[name == 'gate']/deviceId", "devices[name == 'gate']/events[name == 'Moved']/lastEvent"],
    Dotted: ['bindings.gate.deviceId', 'devices.gate.events.Moved.lastEvent.value'],
    Keyed: ["bindings['gate'].deviceId", "devices['gate'].events['Moved'].lastEvent"],
    Short: ['Bindings/Gate/DeviceId', 'devices.gate.Moved'],
  };
  const trigger = (name, condition, [thing, event]) =>
    `${name} { condition(expr: "${condition}") action(expr: "ThingsGraph.startFlow('Gate', ${thing}, ${event})") }`;
  const triggers = [
    ...Object.entries(paths).map(([name, each]) => trigger(name, `${each[1]}.angle > 10`, each)),
    trigger('Mixed', `${paths.Picked[1]}.angle > 10`, paths.Short),
    trigger('Either', `${paths.Short[1]}.angle > 10 || devices.gate.Stirred.angle > 10`, paths.Picked),
  ];
  const address = await freeAddress();
  const daemon = await startWithFlows(t, [...GATE, deployment('Yard', triggers.join('\n'))], [], {
    mqtt: { listen: address },
  });
  const { publish } = await connectThings(t, address, {});
  for (const angle of [5, 50]) await publish('g1/moved', { angle });
  const runs = await Promise.all((await daemon.admin('runs')).map(({ id }) => daemon.ended(id)));
  t.strictSame(
    runs.map(({ workflow, flow: { values } }) => [workflow, values]).sort(([a], [b]) => a.localeCompare(b)),
    [...Object.keys(paths), 'Mixed', 'Either']
      .sort()
      .map((name) => [`Yard.${name}`, { thing: 'g1', seen: { angle: 50 } }]),
    'one message starts one run of each',
  );
});

t.test("a device's shadow, with its own type for the answer and one param as the payload", async (t) => {
  const [answer, code] = [urn('enum', 'Answer'), urn('property', 'Code')];
  const shadow = '$aws/things/${systemRuntime.deviceId}/shadow/update';
  const texts = [
    `enum E @enumType(id: "${answer}") { TRUE @enumValue(value: 0) FALSE @enumValue(value: 1) }
     type T @propertyType(id: "${code}", dataType: int8)
     query M @mapping(id: "${urn('mapping', 'M')}", from: "${answer} a", to: "${code} c") {
       symmetric { map(expr: "a == TRUE => 1") map(expr: "a == FALSE => 0") }
     }`,
    model('Valve', { set: { open: answer, return: answer }, wish: { state: 'json' }, tell: { topic: 'string' } }),
    device(
      'Valve',
      'MQTT',
      `Action(name: "set") { params { param(name: "open") } Publish {
         Request(topic: "$macro(${shadow})") { params { param(name: "open", property: "${code}") } }
         Response(topic: "$macro(${shadow}/accepted)") { responsePayload(property: "${code}") }
       } }
       Action(name: "wish") { params { param(name: "state") } Publish {
         Request(topic: "${shadow}") { params { param(name: "", value: "\${state.value}") } }
         Response(topic: "${shadow}/accepted")
       } }
       Action(name: "tell") { params { param(name: "topic") } Publish { Request(topic: "\${topic}") } }`,
    ),
    flow(
      'Set',
      `step(name: "Set", outEvent: ["set"]) { ${onDevice('Valve', 'v1', 'set(open: $open)', 'out: "reached"')} }
       step(name: "Wish", inEvent: "\${set.IsTrue}") { ${onDevice('Valve', 'v1', 'wish(state: {desired: $reached})')} }`,
      '$open: Answer',
    ),
    `type Answer @propertyType(id: "${urn('property', 'Answer')}", dataType: "${answer}")`,
    flow('Tell', `step(name: "Tell") { ${onDevice('Valve', 'v1', 'tell(topic: $topic)')} }`, '$topic: String'),
  ];
  const [address, topic] = [await freeAddress(), '$aws/things/v1/shadow/update'];
  const mqtt = { listen: address, device_topics: ['$aws/things/{device}/#'] };
  const daemon = await startWithFlows(t, texts, [manualFlow('Set'), manualFlow('Tell')], { mqtt });
  const replies = { [topic]: ({ open }) => [`${topic}/accepted`, { open }] };
  const { received } = await connectThings(t, address, replies, await daemon.addDevice('v1'));
  for (const open of ['TRUE', 'FALSE'])
    t.match(await completeFlow(daemon, 'Set', { open }), { state: 'succeeded', flow: { values: { reached: open } } });
  t.strictSame(
    received.map(([, payload]) => payload),
    [{ open: 1 }, { desired: 'TRUE' }, { open: 0 }, { desired: 'FALSE' }],
  );
  t.match(
    (await completeFlow(daemon, 'Tell', { topic })).error,
    /not a topic to publish to/,
    'a value cannot lead there',
  );
});

t.test('fields that were left empty, and functions that need no AWS account', async (t) => {
  const { url, requests } = await startService(t, () => '\uFEFF{"serial": "9007199254740993"}');
  const arn = (name) =>
    `$macro(arn:aws:lambda:\${systemConfig.awsRegion}:\${systemConfig.awsAccountId}:function:${name}:1)`;
  const calls = { mapped: arn('Count'), named: 'Count', remote: arn('Other') };
  const texts = [
    service(
      'Fn',
      Object.fromEntries(Object.keys(calls).map((name) => [name, { n: 'int64', return: 'int64' }])),
      'AwsLambda',
      Object.entries(calls).map(
        ([name, target]) =>
          `Action(name: "${name}") { params { param(name: "n") } InvokeCloudLambda { Request(arn: "${target}") { params { param(name: "n") } } } }`,
      ),
    ),
    service(
      'Web',
      { get: {} },
      'REST',
      `Action(name: "get") { HttpGet { Request(url: "${url.replace('//', '//me:secret@')}/a") } }`,
    ),
    flow(
      'Count',
      `step(name: "1", description: "", condition: "", inEvent: [""], outEvent: ["", "a"]) { ${onService('Fn', 'mapped(n: "")', 'out: "serial"')} }
       step(name: "2", inEvent: ["a", " "], outEvent: "b", timeout: "") { ${onService('Fn', 'named(n: $serial)', 'out: ""')} }
       step(name: "3", inEvent: "b", outEvent: "c") { ${onService('Web', 'get')} }
       step(name: "4", inEvent: "c") { ${onService('Fn', 'remote(n: 1)')} OnError { Retries { Retry(condition: "", interval: "") } } }`,
    ),
  ];
  const flows = { lambda: { endpoint: url, functions: { Count: `${url}/count` } } };
  const run = await completeFlow(await startWithFlows(t, texts, [manualFlow('Count')], { flows }), 'Count');
  t.strictSame(statesOf(run), { 1: 'succeeded', 2: 'succeeded', 3: 'succeeded', 4: 'failed' });
  t.strictSame(
    requests.map(({ body }) => body),
    ['{"n":null}', '{"n":"9007199254740993"}', ''],
    'no digit is lost',
  );
  t.match(run.error, /systemConfig.awsRegion is null; set flows.aws.region/);
  t.equal(historyOf(run, 'ACTIVITY_STARTED')[2].request.url, `${url}/a`);
});

t.test('exports may repeat the types that they share, and one that replaces another says what it ends', async (t) => {
  const daemon = await startFleet(t);
  const apply = (...files) => runBinnacle(t, ['flow', 'apply', ...files, `--server=${daemon.url}`], daemon.folder);
  const timer = `Daily { condition(expr: "every 1 day") action(expr: "ThingsGraph.startFlow('Gate')") }`;
  writeFiles(daemon.folder, {
    'gate.graphql': GATE.join('\n'),
    'same.graphql': `\n${GATE[0].replaceAll(':event:', ':Event:')}`,
    'other.graphql': model('Gate', {}, ['Moved']),
    'yard/deployment.graphql': deployment('Yard', timer),
    'dock/deployment.graphql': deployment('Dock', timer),
  });
  t.match(await apply('gate.graphql', 'same.graphql', 'yard/deployment.graphql'), { code: 0, stderr: /^$/ });
  t.match(await apply('other.graphql'), { code: 1, stderr: /capability:Gate" is already defined/ });
  t.match(await apply('dock/deployment.graphql'), {
    code: 0,
    stderr: /^deployment.graphql: warning: .*no longer defines .*Deployment:Yard/,
  });
});
