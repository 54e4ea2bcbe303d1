import t from 'tap';
import { checkDocuments } from '#src/tdm/check.js';
import { device, flow, model, onDevice, service, typeUrn, urn } from '../../support/flows.js';

const LAMP = model('Lamp', { on: {}, dim: { level: 'int8' } }, ['Broke']);
const ON = onDevice('Lamp', 'd', 'on');
const check = (text, isComplete = false) =>
  checkDocuments(
    [
      { name: 'lamp', text: LAMP },
      { name: 'f', text },
    ],
    isComplete,
  );
const withStep = (header, body = ON) => flow('F', `step(name: "s", ${header}) { ${body} }`);
const deployed = (body) => `${withStep('')}
  type S @systemType(id: "${urn('system', 'S')}") { lamp: T @thing(id: "${urn('deviceModel', 'Lamp')}") f: T @workflow(id: "${urn('workflow', 'F')}") }
  query D @deployment(id: "${urn('deployment', 'D')}", systemId: "${urn('system', 'S')}") { ${body} }`;
const trigger = (condition, action = "ThingsGraph.startFlow('f')") =>
  `triggers { T { condition(expr: "${condition}") action(expr: "${action}") } }`;

/** `▸` marks where the only fault must be. */
function expectFault(t, marked, message, severity) {
  const lines = marked.slice(0, marked.indexOf('▸')).split('\n');
  const faults = check(marked.replace('▸', '')).filter((fault) => fault.severity === severity);
  t.match(
    [faults.length, faults[0]],
    [1, { file: 'f', line: lines.length, column: lines.at(-1).length + 1, message }],
    String(message),
  );
}

t.test('each error has its place and its cause', async (t) => {
  for (const [marked, message] of [
    ['query F ▸{ steps { }', /"{" is never closed/],
    ['query F { a(b: ▸"c) }', /string is never closed/],
    ['{ query F($a: T) { a(b: ▸"c) { d\n } }', /string is never closed/],
    ['{ query F($a: T) { a(b: 1 ▸{ c } } }', /expected Name, found "{"/],
    ['{ query F($a: T) { a b: c▸) } }', /expected Name, found "\)"/],
    [withStep('').replaceAll('"', '\\"').replace('\\', '▸\\'), /escaped as for a shell/],
    [`▸query F { steps { step(name: "s") { ${ON} } } }`, /needs @workflowType/],
    [`type T @stateType(id: "▸${urn('event', 'T')}")`, /is the URN of a event/],
    ['type T @stateType(id: "▸T")', /is not a URN/],
    [`type T @stateType(id: "${urn('state', 'a')}") type T @stateType(id: "▸${urn('State', 'A')}")`, /defined twice/],
    [flow('F', `step(name: "s") { ${ON} } ▸step(name: "s") { ${ON} }`), /already a step "s"/],
    [flow('F', '▸step(name: "s") { }'), /no activity/],
    [withStep('', `${ON} ▸${ON}`), /one activity/],
    [withStep('', '▸WaitActivity { a }'), /not an activity/],
    [withStep('', '▸ChoiceActivity { rule(expr: "${true}") }'), /needs a default/],
    [withStep('condition: "${\\"a\\" == ▸ghost}"'), /ghost is not known/],
    [withStep('condition: "${1 ▸= 1}"'), /compare with ==/],
    [withStep('condition: "${Math.▸dance(1)}"'), /no function or method "dance"/],
    [withStep('inEvent: ["▸never"]'), /nothing publishes "never"/],
    [
      flow(
        'F',
        `▸step(name: "a", inEvent: "y", outEvent: "x") { ${ON} } step(name: "b", inEvent: "\${x}", outEvent: "y") { ${ON} }`,
      ),
      /"a" waits for "b" waits for "a"/,
    ],
    [withStep('timeout: ▸"soon"'), /expected a duration/],
    [withStep('', `${ON} OnError { Retries { Retry(errorEquals: ["▸States.ALL", "A"]) } }`), /must be alone/],
    [
      withStep('', `${ON} OnError { Catches { Catch(errorEquals: "▸States.ALL") Catch(errorEquals: "A") } }`),
      /in the last Catch/,
    ],
    [
      withStep('', `${ON} OnError { Retries { Retry(errorEquals: "▸States.Slow") } }`),
      /there is no error "States.Slow"/,
    ],
    [withStep('', `${ON} OnError { Retries { Retry(backoffRate: ▸0.5) } }`), /at least 1/],
    [withStep('', `${ON} OnError { Catches { Catch(expr: "\${▸1}") } }`), /expected a statement/],
    [withStep('', onDevice('Lamp', 'd', '▸off')), /has no action off; it has on, dim/],
    [withStep('', onDevice('Lamp', 'd', 'dim(level: ▸"low")')), /level must be a number/],
    [withStep('', onDevice('Lamp', 'd', '▸on')) + device('Lamp', 'MQTT', ''), /does not implement on/],
    [device('Lamp', 'MQTT', '▸Action(name: "on") { HttpGet }'), /needs one of Publish/],
    [deployed('▸fan(deviceId: "d")'), /has no role "fan"/],
    [deployed(trigger('▸every 0 seconds')), /expected a period/],
    [deployed(trigger('every 1 day', "▸ThingsGraph.startFlow('f', 1)")), /takes 0 arguments, not 1/],
    [deployed(trigger('every 1 day', "▸ThingsGraph.stopFlow('f')")), /expected ThingsGraph.startFlow/],
    [deployed(trigger("devices[name == 'lamp'].events▸[name == 'Broke'].lastEvent")), /binds no thing to "lamp"/],
    [deployed(`lamp(deviceId: "d") ${trigger('devices.lamp.events.Broke.▸last')}`), /expected lastEvent/],
    [
      withStep('').replace(
        '{',
        String.raw`@triggers(definition: "{T {\n condition(expr: \"\\\"a\\\" == ▸#\") action(expr: \"\") }}") {`,
      ),
      /expected a value/,
    ],
    [
      JSON.stringify({ definition: { language: 'GRAPHQL', text: withStep('condition: "▸$ghost"') } }),
      /ghost is not known/,
    ],
    [`query F ${'{ a '.repeat(64)}▸${'{ a '.repeat(100_000)}`, /nested more than 64/],
    [withStep(`condition: "${'('.repeat(64)}▸${'('.repeat(9999)}"`), /nested more than 64/],
    [`▸${' '.repeat(2 ** 20)}x`, /over the limit/],
  ])
    expectFault(t, marked, message, 'error');
});

t.test('what has no effect is warned of', async (t) => {
  for (const [marked, message] of [
    [withStep('inEvents: ▸"x"'), /inEvents has no meaning in step/],
    [withStep('description: ▸“a”'), /typographic quote/],
    [withStep('', onDevice('Lamp', 'd', '▸dim')), /dim is not given level/],
    [
      withStep('') +
        device(
          'Lamp',
          'MQTT',
          'Action(name: "on") { params { param(name: "x") } Publish { Request(topic: "${▸x}") } }',
        ),
      /on has no argument x, so it is always null/,
    ],
    [
      service(
        'Web',
        { get: {} },
        'REST',
        'Action(name: "get") { HttpGet { ▸Request(url: "") { params { param(name: "a", value: 1) } } } }',
      ),
      /HttpGet has no body/,
    ],
    [
      deployed(trigger('every 1 day', "startFlow('f', devices.lamp.▸Broke)"))
        .replace('F()', 'F($n: Number)')
        .replace('"s", ', '"s", condition: $n'),
      /the condition does not name this event/,
    ],
    [
      `type T @stateType(id: "${urn('state', 'Damage')}") { isBad: T @property(id: "${typeUrn('bool')}") }` +
        device(
          'Lamp',
          'MQTT',
          `Action(name: "on") { Publish { Request(topic: "on") } }
          Event(name: "Broke") { Subscribe(topic: "t") { responsePayload(property: "${urn('state', 'Damage')}") } }`,
        ) +
        deployed(`lamp(deviceId: "d") ${trigger('devices.lamp.events.▸Broke.lastEvent.value == false')}`),
      /always true; name one of its fields: isBad/,
    ],
    [withStep('', onDevice('Fan', 'd', 'on')).replace(urn('deviceModel', 'Fan'), '▸$&'), /is not defined/],
  ])
    expectFault(t, marked, message, 'warning');
  t.match(check(withStep('', onDevice('Fan', 'd', 'on')), true), [{ severity: 'error', message: /is not defined/ }]);
});

t.test("the dialect's spellings all read as the plain text does", async (t) => {
  const plain = deployed(`lamp(deviceId: "d") ${trigger('every 2 weeks', 'startFlow(\\"f\\")')}`);
  for (const [name, text] of Object.entries({
    plain,
    'outer braces': `# a comment {\n{ ${plain} }`,
    'two documents': plain.replace(/^(.*)(type S.*)$/s, '{$1} {$2}'),
    'single quotes': plain.replace(/(?<!\\)"/g, "'"),
    capitals: plain.toUpperCase(),
    'line ends': plain.replaceAll('\n', '\r\n'),
    'spaces that do not break': plain.replaceAll(': ', ':\u00a0'),
    'typographic quotes in a string': plain.replace('name: "s"', 'name: "“s”"'),
    JSON: JSON.stringify([{ language: 'GRAPHQL', text: plain }], null, 2),
  }))
    t.strictSame(check(text, true), [], name);
});

t.test("a field that a variable's type lacks is warned of", async (t) => {
  const state = (name, fields) =>
    `type T @stateType(id: "${urn('state', name)}") { ${Object.entries(fields).map(([field, type]) => `${field}: T @property(id: "${typeUrn(type)}")`)} }`;
  const types = state('Outer', { inner: urn('state', 'Inner'), any: 'json' }) + state('Inner', { celsius: 'float64' });
  const reading = (condition) =>
    flow('F', `step(name: "s", condition: "\${${condition}}") { ${onDevice('Lamp', 'd', 'on', 'out: "r"')} }`, '', {
      r: urn('state', 'Outer'),
    }) + types;
  expectFault(t, reading('1 < ▸r.iner'), 'r has no field iner; its type has inner, any', 'warning');
  expectFault(t, reading('▸r.value.inner.celcius > 1'), 'r.value.inner has no field celcius', 'warning');
  t.strictSame(check(reading('R.Inner.CELSIUS.value > r.any.thing + r.any[r.unknown == 1].x')), []);
});
