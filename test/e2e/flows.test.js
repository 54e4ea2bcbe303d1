import { once } from 'node:events';
import { createServer } from 'node:net';
import t from 'tap';
import { runBinnacle, writeFiles } from '../support/daemon.js';
import { connectDevice, reading, startAgent, startFleet } from '../support/fleet.js';
import {
  beginFlow,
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
import { eventually, freeAddress } from '../support/processes.js';

const stepsReach = (daemon, id, wanted) =>
  eventually('the steps', async () => {
    const run = await daemon.run(id);
    return Object.entries(wanted).every(([name, state]) => statesOf(run)[name] === state) && run;
  });

/** One action, which posts to the path that it is given. */
const web = (url) =>
  service(
    'Web',
    { post: { path: 'string', return: 'json' } },
    'REST',
    `Action(name: "post") { params { param(name: "path") } HttpPost { Request(url: "${url}/\${path}") Response } }`,
  );
const post = (path, more) => onService('Web', `post(path: "${path}")`, more);

const PROBE = [
  model('Probe', { measure: { n: 'int32', return: 'int32' } }, ['Hot']),
  device(
    'Probe',
    'MQTT',
    `Action(name: "measure") { params { param(name: "n") } Publish {
       Request(topic: "$macro(\${systemRuntime.deviceId}/ask)") { params { param(name: "n") } }
       Response(topic: "$macro(\${systemRuntime.deviceId}/answer)")
     } }
     Event(name: "Hot") { Subscribe(topic: "\${systemRuntime.deviceId}/hot") }`,
  ),
  flow(
    'Measure',
    `step(name: "Measure") { ${onDevice('Probe', '$probe', 'measure(n: $n)', 'out: "answer"')} }`,
    '$probe: String!, $n: Number = 1',
  ),
];

const site = (triggers, name = 'Site') => `
  type S @systemType(id: "${urn('system', name)}") {
    inside: T @thing(id: "${urn('deviceModel', 'Probe')}") outside: T @thing(id: "${urn('deviceModel', 'Probe')}")
    measure: T @workflow(id: "${urn('workflow', 'Measure')}")
  }
  query D @deployment(id: "${urn('deployment', name)}", systemId: "${urn('system', name)}") {
    inside(deviceId: "p1") outside(deviceId: "p2") triggers { ${triggers} }
  }`;
const hot = (role) => `devices[name == '${role}'].events[name == 'Hot'].lastEvent`;
const whenHotter = `Hotter { condition(expr: "${hot('inside')}.celsius > ${hot('outside')}.celsius")
  action(expr: "ThingsGraph.startFlow('measure', bindings[name == 'inside'].deviceId, ${hot('inside')}.celsius)") }`;

t.test('after kill -9 in a backoff and between parallel steps, a run goes on where it was', async (t) => {
  let isMended = false;
  const { url, requests } = await startService(t, ({ url: path }) => {
    if (path === '/flaky') return [503, { errorType: 'Busy' }];
    return path === '/quick' || isMended ? { path } : new Promise(() => {});
  });
  const steps = `
    step(name: "quick", outEvent: "a") { ${post('quick', 'out: "first"')} }
    step(name: "slow", outEvent: "b") { ${post('slow')} }
    step(name: "once") { ${post('once', 'idempotent: false')} OnError { Catches { Catch(expr: "\${unsure = Error}") } } }
    step(name: "flaky") { ${post('flaky')} OnError {
      Retries { Retry(errorEquals: "Busy", interval: "100 ms", backoffRate: 50, maxAttempts: 2) }
      Catches { Catch(errorEquals: "Busy", raiseEvent: "c") }
    } }
    step(name: "last", inEvent: ["a", "b", "c"]) { ${post('last')} }`;
  let daemon = await startWithFlows(t, [web(url), flow('Many', steps)], [manualFlow('Many')]);
  const id = await beginFlow(daemon, 'Many');
  const before = await eventually('the second backoff', async () => {
    const run = await stepsReach(daemon, id, { quick: 'succeeded', slow: 'running', flaky: 'retrying' });
    return run.flow.steps[3].attempts === 2 && run;
  });
  writeFiles(daemon.folder, {
    'flows.graphql': [web(url), flow('Many', `step(name: "new") { ${post('new')} }`)].join('\n'),
  });
  daemon = await daemon.restart('SIGKILL');
  await eventually('the request to come again', () => requests.filter((each) => each.url === '/slow').length === 2);
  t.equal((await daemon.run(id)).flow.steps[1].until, before.flow.steps[1].until, 'its deadline holds');
  isMended = true;
  daemon = await daemon.restart('SIGKILL');
  const run = await daemon.ended(id);
  t.strictSame(statesOf(run), {
    quick: 'succeeded',
    slow: 'succeeded',
    once: 'caught',
    flaky: 'caught',
    last: 'succeeded',
  });
  t.strictSame(run.flow.values, { first: { path: '/quick' }, unsure: 'Binnacle.OutcomeUnknown' });
  const keys = (path) =>
    requests.filter((each) => each.url === `/${path}`).map(({ headers }) => headers['idempotency-key']);
  t.strictSame(
    ['quick', 'once', 'last', 'slow', 'new'].map((path) => keys(path).length),
    [1, 1, 1, 3, 0],
  );
  t.equal(new Set(keys('slow')).size, 1);
  const attempts = historyOf(run, 'ACTIVITY_SCHEDULED').filter(({ step }) => step === 'flaky');
  t.equal(attempts.length, 3, 'its counter holds');
  t.ok(attempts[2].timeMs >= Date.parse(before.flow.steps[3].until), 'and so does its backoff');
});

t.test(
  "commands reach Binnacle's devices on any host once, through restarts, and are withdrawn with their run",
  async (t) => {
    const ids = ['a', 'b', 'c', 'd'];
    const steps = ids.map((id) => `step(name: "${id}") { ${onDevice('Lamp', id, 'dim(level: "7")', `out: "${id}"`)} }`);
    const texts = [model('Lamp', { dim: { level: 'int8', return: 'int8' } }), flow('Dim', steps.join('\n'))];
    let daemon = await startWithFlows(t, texts, [manualFlow('Dim')]);
    t.match((await completeFlow(daemon, 'Dim')).error, /Device.NotFound/);
    const tokens = await Promise.all(ids.map((id) => daemon.addDevice(id)));
    const connect = () => Promise.all(tokens.map((token) => connectDevice(t, daemon, token)));
    const queued = async () => (await Promise.all(ids.map((id) => daemon.admin(`devices/${id}/commands`)))).flat();
    const id = await beginFlow(daemon, 'Dim');
    let sockets = await connect();
    const commands = await Promise.all(sockets.map((socket) => socket.next('command')));
    t.hasStrict(commands[0], { action: 'dim', args: { level: 7 } });
    sockets[0].send({ type: 'result', id: commands[0].id, ok: true, output: 0 });
    await stepsReach(daemon, id, { a: 'succeeded' });
    for (const worker of ['actor-host-0', 'actor-host-1']) {
      await daemon.admin(`POST admin/workers/${worker}/restart`);
      await daemon.ready();
    }
    daemon = await daemon.restart('SIGKILL');
    sockets = await connect();
    for (const i of [1, 2, 3]) {
      t.equal((await sockets[i].next('command')).id, commands[i].id);
      sockets[i].send({ type: 'result', id: commands[i].id, ok: true, output: { level: String(i) } });
    }
    t.hasStrict(await daemon.ended(id), { state: 'succeeded', flow: { values: { a: 0, b: 1, c: 2, d: 3 } } });
    t.strictSame(
      sockets.flatMap(({ received }) => received.filter(({ type }) => type === 'command')),
      [],
    );

    const second = await beginFlow(daemon, 'Dim');
    const [first, ...others] = await Promise.all(sockets.map((socket) => socket.next('command')));
    sockets[0].send({ type: 'result', id: first.id, ok: true, output: 5 });
    await stepsReach(daemon, second, { a: 'succeeded' });
    t.match(await daemon.admin(`POST runs/${second}/cancel`), { state: 'cancelled', flow: { status: 'ABORTED' } });
    for (const [i, command] of others.entries()) t.equal((await sockets[i + 1].next('cancel')).id, command.id);
    t.strictSame(await queued(), []);
    const retry = await daemon.admin(`POST runs/${second}/retry`);
    for (const socket of sockets.slice(1))
      socket.send({ type: 'result', id: (await socket.next('command')).id, ok: true, output: 6 });
    t.strictSame((await daemon.ended(retry.id)).flow.values, { a: 5, b: 6, c: 6, d: 6 }, 'a retry keeps what was done');
    await eventually(
      'the actors to end',
      async () => (await daemon.ownMetric(/^binnacle_actors\{.*kind="flow_run"/)) === 0,
    );
  },
);

t.test("a reading starts a flow, and an agent's command line is never filled in", async (t) => {
  const run = (command) =>
    onDevice('Host', '$host', `run_command(command: ${JSON.stringify(command)}, note: $note)`, 'out: "result"');
  const texts = [
    model('Host', { run_command: { command: 'string', note: 'string', return: 'json' } }),
    flow('Note', `step(name: "Note") { ${run('printf %s "$BINNACLE_ARG_NOTE"')} }`, '$host: String!, $note: String!'),
    flow('Splice', `step(name: "Splice") { ${run('echo ${note}')} }`, '$host: String!, $note: String!'),
  ];
  const args = { host: '${{ device.id }}', note: '$(exit 3) ${{ metric.value }}' };
  const daemon = await startWithFlows(t, texts, [
    { name: 'slow', trigger: { type: 'metric' }, flow: { id: urn('workflow', 'note'), args } },
    manualFlow('Splice'),
  ]);
  const agent = await startAgent(t, daemon, await daemon.addDevice('d'), ['--allow-commands']);
  await agent.post(reading(55));
  const { id } = await eventually('a run', async () => (await daemon.admin('runs?workflow=slow'))[0]);
  t.match(await daemon.ended(id), {
    state: 'succeeded',
    device: 'd',
    flow: { values: { result: { stdout: '$(exit 3) 55' } } },
  });
  t.match(
    (await completeFlow(daemon, 'Splice', { host: 'd', note: 'x' })).error,
    /needs a command that is written out/,
  );
  const shown = await runBinnacle(t, ['run', 'show', id, `--server=${daemon.url}`]);
  t.match(shown.stdout, /Note +succeeded +1.*EXECUTION_SUCCEEDED/s);
});

t.test('on the embedded broker, replies do not cross, and a request waits for its thing', async (t) => {
  const address = await freeAddress();
  const mqtt = { listen: address, device_topics: ['{device}/#'] };
  let daemon = await startWithFlows(t, [...PROBE, site(whenHotter)], [manualFlow('Measure')], { mqtt });
  const token = await daemon.addDevice('p1');
  const numbers = Array.from({ length: 20 }, (_, i) => i + 1);
  const ids = await Promise.all(numbers.map((n) => beginFlow(daemon, 'Measure', { probe: 'p1', n })));
  daemon = await daemon.restart('SIGTERM');
  const answer = ({ n }) => [
    'p1/answer',
    n > 0 ? { value: 10 * n } : { errorType: 'Negative', errorMessage: 'below zero' },
  ];
  const inside = await connectThings(t, address, { 'p1/ask': answer }, token);
  t.strictSame(
    (await Promise.all(ids.map(daemon.ended))).map((run) => run.flow.values.answer),
    numbers.map((n) => 10 * n),
  );
  t.match((await completeFlow(daemon, 'Measure', { probe: 'p1', n: -1 })).error, /failed with Negative: below zero/);
  t.match((await completeFlow(daemon, 'Measure', { probe: 'binnacle/p1' })).error, /cannot be part of a topic/);

  const outside = await connectThings(t, address, {});
  await inside.publish('p1/hot', { celsius: 30 });
  await outside.publish('p2/hot', { celsius: 35 });
  t.strictSame(await daemon.admin('runs?workflow=Site.Hotter'), []);
  await inside.publish('p1/hot', { celsius: 36 });
  daemon = await daemon.restart('SIGKILL');
  const runs = await daemon.admin('runs?workflow=Site.Hotter');
  t.equal(runs.length, 1, 'an event that is acknowledged has its run on disk');
  t.strictSame((await daemon.ended(runs[0].id)).flow.values, { probe: 'p1', n: 36, answer: 360 });
});

t.test('documents are saved through the API, and what is deployed must be whole', async (t) => {
  let daemon = await startFleet(t);
  const put = (name, text) => daemon.withToken(`PUT flows/documents/${name}`, text);
  const cli = (...args) => runBinnacle(t, [...args, `--server=${daemon.url}`], daemon.folder);
  const names = async () => (await daemon.admin('workflows')).map(({ name }) => name);
  const timer = (period) =>
    site(`Tick { condition(expr: "every ${period}") action(expr: "ThingsGraph.startFlow('measure', 'p1')") }`);
  t.match(await daemon.withToken('flows', undefined, await daemon.addDevice('d')), { status: 'error' });
  t.match(await put('flow', 'query {'), { http: 400, error: /^flow:1:7: error: / });
  t.match(await put('flow', { language: 'GRAPHQL', text: PROBE[2] }), {
    data: { warnings: [/^flow:1:\d+: warning: .*Probe" is not defined/] },
  });
  t.match(await put('site', timer('2 hours')), { http: 400, error: /error: .*Probe" is not defined/ });
  t.match(await daemon.withToken('workflows', manualFlow('Measure')), {
    http: 400,
    error: /flow: .*Probe" is not defined/,
  });
  writeFiles(daemon.folder, { 'site.graphql': timer('2 hours'), 'probe.graphql': PROBE[0] + PROBE[1] });
  t.match(await cli('flow', 'apply', 'site.graphql', 'probe.graphql'), {
    code: 0,
    stdout: /The workflow Site.Tick is deployed/,
  });
  t.match(await put('twin', PROBE[2]), { http: 400, error: /already defined at flow:1:/ });
  await daemon.admin('workflows', manualFlow('Measure'));
  const [{ version }, { nextRunAt }] = await daemon.admin('workflows');
  await put('flow', PROBE[2].replace('= 1', '= 2'));
  daemon = await daemon.restart('SIGKILL');
  const [changed, kept] = await daemon.admin('workflows');
  t.strictSame([changed.version === version, kept.nextRunAt], [false, nextRunAt]);
  t.match((await cli('flow', 'list')).stdout, /Measure +probe, n +urn:tdm:test:workflow:Measure +flow/);
  t.match(await daemon.admin('flows/documents/site.graphql'), {
    text: timer('2 hours'),
    definitions: [urn('system', 'Site'), urn('deployment', 'Site')],
  });

  t.match(await daemon.withToken('DELETE workflows/Site.Tick'), { http: 409, error: /change its document/ });
  t.match(await daemon.withToken('DELETE flows/documents/probe.graphql'), { http: 400, error: /is not defined/ });
  t.match(await cli('flow', 'delete', 'site.graphql'), { code: 0 });
  t.strictSame(await names(), ['Measure']);
  t.match(await daemon.withToken('DELETE flows/documents/flow'), { http: 409, error: /"Measure" could no longer run/ });

  writeFiles(daemon.folder, { 'config.yml': { flow_files: ['site.graphql'] } });
  t.match(await daemon.request('/-/reload', { method: 'POST' }), {
    http: 500,
    text: /site.graphql:\d+:\d+: error: .*is not defined/,
  });
});

t.test('values stay values in a request, errors get their names, and no address is guessed', async (t) => {
  const answers = {
    status: [404, 'nothing here'],
    aws: [400, { __type: 'com.amazon#Throttled', message: 'slow down' }],
    header: [429, {}, { 'x-amzn-errortype': 'TooMany:http://internal' }],
    crashed: [200, { errorType: 'KeyError', errorMessage: 'no key' }, { 'x-amz-function-error': 'Unhandled' }],
    forged: [500, { errorType: 'States.Timeout' }],
    huge: [200, 'x'.repeat(300_000)],
  };
  const { url, requests } = await startService(t, (request) => answers[request.url.slice(1)] ?? {});
  const garbage = createServer((socket) =>
    socket.on('error', () => {}).on('data', () => socket.write(Buffer.alloc(5000, 3))),
  ).listen(0, '127.0.0.1');
  await once(garbage, 'listening');
  t.teardown(() => garbage.close());
  const action = (name, operation) => `Action(name: "${name}") { params { param(name: "x") } ${operation} }`;
  const texts = [
    web(url),
    service(
      'Echo',
      { send: { x: 'string' } },
      'REST',
      action(
        'send',
        `HttpPost { Request(url: "$macro(${url}/a/\${x.value}?b=\${x.value})") {
      queryParams { param(name: "c", value: "\${x}") } headerParams { param(name: "X-Note", value: "\${x}") }
      bodyParams { param(name: "", value: '$macro({"quoted": "<\${x}>", "bare": \${x}})') } } }`,
      ),
    ),
    service(
      'Fn',
      { call: { x: 'string' } },
      'AwsLambda',
      action('call', 'InvokeCloudLambda { Request(arn: "arn:aws:lambda:${x}:1:function:f") }'),
    ),
    service(
      'Signed',
      { call: { x: 'string' } },
      'REST',
      action('call', `HttpGet { Request(url: "${url}", auth: "SigV4", awsServiceName: "sqs") }`),
    ),
    model('Box', { read: {} }),
    device('Box', 'Modbus(serverId: 1)', 'Action(name: "read") { ReadCoils { Request(Address: 1) } }'),
    ...Object.entries({
      Post: post('$x'),
      Echo: onService('Echo', 'send(x: $x)'),
      Fn: onService('Fn', 'call(x: $x)'),
      Signed: onService('Signed', 'call(x: $x)'),
      Box: onDevice('Box', '$x', 'read'),
    }).map(([name, activity]) => flow(name, `step(name: "s") { ${activity} }`, '$x: String')),
  ];
  const flows = { aws: { region: 'eu-west-1' }, things: { box: { modbus: `127.0.0.1:${garbage.address().port}` } } };
  const daemon = await startWithFlows(
    t,
    texts,
    ['Post', 'Echo', 'Fn', 'Signed', 'Box'].map((name) => manualFlow(name)),
    { flows },
  );
  const failure = async (name, x) => {
    const [{ error, cause }] = (await completeFlow(daemon, name, { x })).flow.steps;
    return `${error}: ${cause}`;
  };
  const x = '../"&d=\\#${x}';
  await completeFlow(daemon, 'Echo', { x });
  const sent = new URL(requests[0].url, url);
  t.strictSame(
    [decodeURIComponent(sent.pathname), [...sent.searchParams], requests[0].headers['x-note']],
    [
      `/a/${x}`,
      [
        ['b', x],
        ['c', x],
      ],
      x,
    ],
  );
  t.strictSame(JSON.parse(requests[0].body), { quoted: `<${x}>`, bare: x });
  t.match(await failure('Echo', 'a\r\nX-Admin: 1'), /^States.Runtime: the header/);
  t.match(await Promise.all(Object.keys(answers).map((path) => failure('Post', path))), [
    /^Http.404: .*nothing here/,
    /^Throttled: slow down/,
    /^TooMany: /,
    /^KeyError: no key/,
    /^Http.500/,
    /^States.DataLimitExceeded/,
  ]);
  t.match(
    await failure('Fn', 'eu-west-1'),
    /^States.Runtime: there is no address for the function f; set flows.lambda.endpoint/,
  );
  t.match(await failure('Signed', ''), /^States.Runtime: SigV4 needs keys/);
  t.match(await failure('Box', 'box'), /^Modbus.Unreachable: .*not Modbus/);
});
