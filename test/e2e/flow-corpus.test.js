import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { runBinnacle } from '../support/daemon.js';
import { startFleet } from '../support/fleet.js';
import {
  completeFlow,
  connectThings,
  corpusFiles,
  device,
  flow,
  historyOf,
  manualFlow,
  model,
  onDevice,
  startBroker,
  startService,
  statesOf,
  typeUrn,
} from '../support/flows.js';
import {
  eventually,
  freeAddress,
  launch,
  needsModule,
  needsPrograms,
  PYTHON,
  refusingAddress,
  runToEnd,
} from '../support/processes.js';
import { needsShared, sharedPath } from '../support/shared.js';

const needing = (...all) => ({ skip: [needsShared('corpus/tdm'), ...all].find(({ skip }) => skip)?.skip });
const support = (name) => fileURLToPath(new URL(`../support/${name}`, import.meta.url));
const AWS = {
  region: 'eu-west-1',
  account_id: '012345678901',
  access_key_id: 'TESTKEY',
  secret_access_key: 'not-a-real-secret',
};

const onlyRun = async (daemon, workflow) =>
  daemon.ended((await eventually('a run', async () => (await daemon.admin(`runs?workflow=${workflow}`))[0])).id);
const connected = (daemon) =>
  eventually('the broker', () => daemon.log().some(({ msg }) => msg === 'connected to the MQTT broker'));

/** The function's name, from the path of Lambda's Invoke. */
const functionOf = ({ url }) =>
  /^\/2015-03-31\/functions\/arn:aws:lambda:eu-west-1:012345678901:function:([\w-]+):\w+\/invocations$/.exec(
    decodeURIComponent(url),
  )?.[1];

t.test('check flows reads every published file, alone and with the others', needing(), async (t) => {
  const files = ['barcode', 'security', 'text-processing', 'gauge', 'models', 'repaired'].flatMap(corpusFiles);
  t.match(await runBinnacle(t, ['check', 'flows', ...files]), { code: 0, stdout: /^SUCCESS: 29 files, 0 errors/ });
  for (const folder of ['barcode', 'security', 'text-processing'])
    t.match(await runBinnacle(t, ['check', 'flows', '--complete', ...corpusFiles(folder)]), {
      code: 0,
      stdout: /0 warnings/,
    });
  const alone = sharedPath('corpus/tdm/gauge/timer-flow.graphql');
  t.match(await runBinnacle(t, ['check', 'flows', alone]), { code: 0, stderr: /:\d+:\d+: warning: .* is not defined/ });
  t.match(await runBinnacle(t, ['check', 'flows', '--complete', alone]), {
    code: 1,
    stderr: /error: .* is not defined/,
  });
});

t.test('check flows refuses each malformed file with the place and the cause', needing(), async (t) => {
  const expected = {
    'door-entry-one-line': [/^1:69: .*comment runs to the end.*line break/],
    'door-entry': [/^27:96: .*found "]"/, /^33:58: .*found "\)"/, /^33:60: /, /^56:28: .*never closed/],
    'mapping-on-off': [/^10:26: .*"=>" stands outside/, /^11:26: /],
    'modbus-dali': [/^113:6: .*"type" is written twice/],
    'modbus-sprinkler': [/^4:44: .*never closed/],
  };
  for (const file of corpusFiles('malformed')) {
    const { code, stderr } = await runBinnacle(t, ['check', 'flows', file]);
    const errors = stderr.split('\n').filter((line) => line.includes(': error: '));
    const wanted = expected[/([\w-]+)\.graphql$/.exec(file)[1]];
    t.strictSame([code, errors.length], [1, wanted.length]);
    t.match(
      errors.map((line) => line.slice(file.length + 1)),
      wanted,
    );
  }
});

t.test('security and barcode, on mosquitto', needing(needsPrograms('mosquitto')), async (t) => {
  const { address, mqtt } = await startBroker(t);
  const things = await connectThings(t, address, {
    'CameraName/capture': () => ['CameraName/capture/finished', { lastClickedImage: 'http://camera/1.jpg' }],
    'ScreenName/display': () => {},
    'DeviceA/in': () => ['DeviceA/out', { id: '007' }],
    'DeviceB/in': () => {},
  });
  const daemon = await startFleet(t, [], { mqtt, flow_files: ['security', 'barcode'].flatMap(corpusFiles) });
  await connected(daemon);
  await eventually('the motion to be heard', async () => {
    if ((await daemon.admin('runs?workflow=Room215.MotionEventTrigger')).length > 0) return true;
    await things.publish('MotionSensorName/motion', { isMotionDetected: true });
  });
  const run = await onlyRun(daemon, 'Room215.MotionEventTrigger');
  t.match(run, {
    state: 'succeeded',
    device: null,
    trigger: { type: 'mqtt', thing: 'MotionSensorName' },
    flow: { status: 'SUCCEEDED' },
  });
  t.match(run.flow.executionId, /Workflow:SecurityFlow_[\d-]+T[\d:.]+Z_MotionEventTrigger_[\da-f-]{36}$/);
  const ofStep = ['STEP_STARTED', 'ACTIVITY_SCHEDULED', 'ACTIVITY_STARTED', 'ACTIVITY_SUCCEEDED', 'STEP_SUCCEEDED'];
  t.strictSame(
    historyOf(run).map(({ eventType }) => eventType),
    ['EXECUTION_STARTED', ...ofStep, ...ofStep, 'EXECUTION_SUCCEEDED'],
  );
  const heard = (topic) => eventually(topic, () => things.received.find(([each]) => each === topic)?.[1]);
  t.strictSame(
    [await heard('CameraName/capture'), await heard('ScreenName/display')],
    [{}, { imageUri: 'http://camera/1.jpg' }],
  );

  t.match(await onlyRun(daemon, 'BarcodeReaderFlow.TenSecondTrigger'), {
    state: 'succeeded',
    trigger: { type: 'timer' },
  });
  t.strictSame(await heard('DeviceB/in'), { readId: { id: '007' } });
});

t.test("text-processing, through Lambda's API and a plain URL", needing(), async (t) => {
  const counted = { uniqueWordsCount: 2, mostFrequentWord: 'to', mostFrequentWordFrequency: 2 };
  const lambda = await startService(
    t,
    (request) => ({ GetS3Object: { message: 'to be to', length: 8 }, WordCount: counted })[functionOf(request)],
  );
  const plain = await startService(t, () => [204, '']);
  const flows = { aws: AWS, lambda: { endpoint: lambda.url, functions: { SaveToS3: `${plain.url}/save` } } };
  const daemon = await startFleet(t, [], { flows, flow_files: corpusFiles('text-processing') });
  t.match(await daemon.admin('workflows'), [
    { name: 'LambdaDeployment.TimeTrigger', trigger: { every: '1m' }, nextRunAt: String },
  ]);
  t.match(await completeFlow(daemon, 'LambdaDeployment.TimeTrigger'), { state: 'succeeded' });
  t.strictSame(
    lambda.requests.map(({ body }) => JSON.parse(body)),
    [{ bucket: 'S3 BUCKET IN SaveToS3', key: 'HelloWorld.txt' }, { message: 'to be to' }],
  );
  t.match(plain.requests, [{ url: '/save', body: JSON.stringify({ response: counted }) }]);
  t.notOk(plain.requests[0].headers.authorization, 'a plain URL is not shown the key');
  t.notMatch((await daemon.request('/api/v1/status/config')).text, AWS.secret_access_key);
});

t.test(
  "the gauge's cloud flow, by its own trigger, with signatures that AWS's library agrees with",
  needing(needsPrograms('mosquitto'), needsModule('botocore')),
  async (t) => {
    const found = { errorCode: 200, receiptHandle: 'a+b/c= é&d', s3ObjectKey: 'gauge.jpg', s3BucketName: 'images' };
    const answers = {
      'read-sqs-payload': found,
      'identify-gauge-type': { errorCode: '200', gaugeID: 'g7' },
      'read-gauge-ml': { gaugeReading: 42, errorCode: 200 },
    };
    const aws = await startService(
      t,
      (request) => answers[functionOf(request)?.replace('things-graph-workshop-', '')] ?? { Messages: [] },
    );
    const { address, mqtt } = await startBroker(t);
    const flows = {
      aws: { ...AWS, session_token: 'for-now' },
      lambda: { endpoint: aws.url },
      endpoints: { 'https://sqs.eu-west-1.amazonaws.com': aws.url },
    };
    const models = corpusFiles('gauge').filter((file) => !file.includes('timer-flow'));
    const daemon = await startFleet(t, [], { mqtt, flows, flow_files: models });
    await connected(daemon);
    const saved = await daemon.admin(
      'PUT flows/documents/plant',
      'query Plant @deployment(id: "urn:tdm:test:deployment:Plant", systemId: "urn:tdm:regionName/acctID/default:System:ThingsGraphWorkshopFlow") { tGWorkshopAnalogGauge(deviceId: "gauge") }',
    );
    t.strictSame(saved, { workflows: ['Plant.ThingsGraphWorkshopFlow.tGWorkshopAnalogGauge'], warnings: [] });
    await (
      await connectThings(t, address, {})
    ).publish('things-graph-workshop/analog-gauge/new-image', { imagePath: 'gauge.jpg' });
    const run = await onlyRun(daemon, saved.workflows[0]);
    t.strictSame(
      historyOf(run, 'STEP_SUCCEEDED')
        .map(({ step }) => /\d/.exec(step)[0])
        .join(''),
      '12345678',
    );
    t.equal(run.state, 'succeeded');
    const deletion = new URL(aws.requests[2].url, aws.url);
    t.strictSame(
      [deletion.pathname, deletion.searchParams.get('ReceiptHandle')],
      ['/012345678901/things-graph-workshop-queue', found.receiptHandle],
    );
    t.match(JSON.parse(aws.requests.at(-1).body), {
      gaugeID: 'g7',
      gaugeReading: 42,
      gaugeType: 'gaugeType',
      timeStamp: null,
    });
    const { stdout } = await runToEnd(t, PYTHON, [
      support('sigv4.py'),
      AWS.secret_access_key,
      ...aws.requests.map((each) => JSON.stringify(each)),
    ]);
    t.strictSame(
      stdout.trim().split('\n'),
      aws.requests.map(({ headers }) => /Signature=(\w+)/.exec(headers.authorization)[1]),
    );
    t.match(aws.requests[0].headers, {
      authorization: /\/eu-west-1\/sqs\/aws4_request/,
      'x-amz-security-token': 'for-now',
    });

    answers['identify-gauge-type'].errorCode = 404;
    t.match(statesOf(await completeFlow(daemon, saved.workflows[0])), {
      'Step 6 GaugeDetected': 'succeeded',
      Step7TGWorkshopReadGaugeMLLambda: 'unreached',
    });
  },
);

t.test('Modbus devices, against pymodbus', needing(needsModule('pymodbus.server')), async (t) => {
  const address = await freeAddress();
  launch(t, PYTHON, [support('modbus-server.py'), address.split(':')[1]]);
  await eventually('the server', () => {
    const socket = connect(address.split(':')[1], '127.0.0.1');
    return once(socket, 'connect').then(() => socket.destroy());
  });
  const inOrder = (activities) =>
    activities
      .map(
        (activity, i) =>
          `step(name: "${i}", outEvent: "e${i}", inEvent: [${i > 0 ? `"e${i - 1}"` : ''}]) { ${activity} }`,
      )
      .join('\n');
  const onDamocles = (call, out = '') =>
    `DeviceActivity(deviceModel: "urn:tdm:aws/examples/modbus/hwgroup/damocles2mini:deviceModel:DamoclesMini", deviceId: "io", out: "${out}") { ${call} }`;
  const cases = {
    int16: [-2, [0xfffe]],
    uint32: [0x12345678, [0x1234, 0x5678]],
    float32: [1.5, [0x3fc0, 0]],
    int64: [-3, [0xffff, 0xffff, 0xffff, 0xfffd]],
    float64: [-2, [0xc000, 0, 0, 0]],
    string: ['né!', [0x6ec3, 0xa921, 0]],
  };
  const types = Object.keys(cases);
  const read = (name, type, at, count) =>
    `Action(name: "${name}") { ReadHoldingRegisters { Request(Address: ${at}, ReadCount: ${count}) Response { responsePayload(property: "${typeUrn(type)}") } } }`;
  const box = [
    model('Box', {
      beyond: {},
      putUntyped: { x: 'float32' },
      getUntyped: { return: 'float32' },
      ...Object.fromEntries(
        types.flatMap((type) => [
          [`put${type}`, { x: type }],
          [`get${type}`, {}],
          [`raw${type}`, {}],
        ]),
      ),
    }),
    device(
      'Box',
      'Modbus(serverId: "1")',
      read('beyond', 'int16', 5000, 1) +
        'Action(name: "putUntyped") { params { param(name: "x") } WriteMultipleRegisters { Request(Address: 20) { params { param(name: "x") } } } }' +
        'Action(name: "getUntyped") { ReadHoldingRegisters { Request(Address: 20) } }' +
        types.map((type) => {
          const count = cases[type][1].length;
          const write = `Action(name: "put${type}") { params { param(name: "x") } ${count === 1 ? 'WriteSingleRegister' : 'WriteMultipleRegisters'} { Request(Address: 10, WriteCount: ${count}) { params { param(name: "x", property: "${typeUrn(type)}") } } } }`;
          return write + read(`get${type}`, type, 10, count) + read(`raw${type}`, 'uint16', 10, count);
        }),
    ),
    flow(
      'Types',
      inOrder(
        types.flatMap((type) => [
          onDevice('Box', 'io', `put${type}(x: ${JSON.stringify(cases[type][0])})`),
          onDevice('Box', 'io', `get${type}`, `out: "${type}"`),
          onDevice('Box', 'io', `raw${type}`, `out: "raw${type}"`),
        ]),
      ),
    ),
    flow(
      'Untyped',
      inOrder([onDevice('Box', 'io', 'putUntyped(x: -1.5)'), onDevice('Box', 'io', 'getUntyped', 'out: "x"')]),
    ),
    flow('Beyond', inOrder([onDevice('Box', '$thing', 'beyond')]), '$thing: String'),
    flow(
      'Damocles',
      inOrder([
        onDamocles('getOutput1Value', 'before'),
        onDamocles('setOutput1Value(inputBoolean: true)'),
        onDamocles('getOutput1Value', 'after'),
        onDamocles('getDiscreteInput2Value', 'input'),
        onDamocles('setInput1Counter(inputCounterValue: 70000)'),
        onDamocles('getInput1Counter', 'counter'),
      ]),
    ),
  ];
  const files = {
    'box.graphql': box.join('\n'),
    'damocles.graphql': readFileSync(sharedPath('corpus/tdm/models/modbus-damocles.graphql')),
  };
  const flows = { things: { io: { modbus: address }, off: { modbus: await refusingAddress(t) } } };
  const daemon = await startFleet(
    t,
    ['Types', 'Untyped', 'Beyond', 'Damocles'].map((name) => manualFlow(name)),
    { flows, flow_files: ['*.graphql'] },
    files,
  );
  t.strictSame((await completeFlow(daemon, 'Damocles')).flow.values, {
    before: false,
    after: true,
    input: true,
    counter: ((0x8000 + 201) << 16) + 0x8000 + 202,
  });
  const { values } = (await completeFlow(daemon, 'Types')).flow;
  for (const type of types) t.strictSame([values[type], [values[`raw${type}`]].flat()], cases[type], type);
  t.strictSame((await completeFlow(daemon, 'Untyped')).flow.values, { x: -1.5 }, "without a type, the action's counts");
  t.match((await completeFlow(daemon, 'Beyond', { thing: 'io' })).error, /Modbus.IllegalDataAddress/);
  t.match((await completeFlow(daemon, 'Beyond', { thing: 'off' })).error, /Modbus.Unreachable: .*ECONNREFUSED/);
  t.match(
    (await completeFlow(daemon, 'Beyond', { thing: 'other' })).error,
    /States.Runtime: .*has no address; give it modbus/,
  );
});
