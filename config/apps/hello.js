// An app written with Relay's SDK. config/workflows/hello.yml starts it when a device hears "hello".
// Outside a clone of Binnacle, copy it to a folder in which you have run `npm install @relaypro/sdk`, as hello.mjs.
import { createServer } from 'node:http';
import sdk from '@relaypro/sdk';

const port = Number(process.env.PORT ?? 8080);
const server = createServer().listen(port, '127.0.0.1', () => console.log(`Serving ws://127.0.0.1:${port}/hello`));

sdk.relay({ server }).workflow('hello', (workflow) => {
  workflow.on(sdk.Event.START, ({ trigger }) => workflow.startInteraction([trigger.args.source_uri], 'greeting'));

  workflow.on(sdk.Event.INTERACTION_STARTED, async ({ source_uri: interaction }) => {
    const [greeting, name] = [await workflow.getVar('greeting'), await workflow.getDeviceName(interaction)];
    await workflow.sayAndWait(interaction, `${greeting}, ${name}`);
    await workflow.endInteraction([interaction], 'greeting');
  });

  workflow.on(sdk.Event.INTERACTION_ENDED, () => workflow.terminate());
});
