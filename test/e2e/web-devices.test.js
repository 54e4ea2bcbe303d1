import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { app, startSdk } from '../support/apps.js';
import { needsBrowser, startBrowser } from '../support/browser.js';
import { startBinnacle } from '../support/daemon.js';
import { manual, reading, startFleet } from '../support/fleet.js';
import { eventually } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

const MARKUP = '<img src=x onerror="document.title=1"><b>Bold</b>';

const tagOn = (type, settings = {}) => ({
  name: `on-${type}`,
  trigger: { type, ...settings },
  steps: [{ set_tag: { name: type, value: 'seen' } }],
});

t.test('devices', needsBrowser, async (t) => {
  const greeter = (await startSdk(t)).serve((workflow) => {
    workflow.on('start', ({ trigger }) => workflow.startInteraction([trigger.args.source_uri], 'greeting'));
    workflow.on('interaction_started', async ({ source_uri: talk }) => {
      await workflow.switchAllLedOn(talk, 'ff0000');
      await workflow.sayAndWait(talk, 'Who is it?');
      await workflow.sayAndWait(talk, `Hello, ${(await workflow.listen(talk)).text}`);
      await workflow.terminate();
    });
  });
  const daemon = await startFleet(t, [
    app('greeter', { type: 'phrase', phrases: ['hello'] }, greeter),
    manual('mend', [{ run_command: 'mend' }]),
    tagOn('button', { button: 'assistant', taps: 'long' }),
    tagOn('nfc'),
    tagOn('battery', { threshold: 20 }),
  ]);
  const browser = await startBrowser(t, daemon);
  async function switchOn(name) {
    const page = await browser.open('/virtual-device');
    await page.field('Name').fill(name);
    await page.button('Switch it on').click();
    await page.shows('Ready');
    const say = async (text) => (await page.field('Phrase').fill(text), page.field('Phrase').press('Enter'));
    return Object.assign(page, { say });
  }
  const ann = await switchOn('Ann');

  await t.test("a phrase on a virtual device gets an SDK app's answer", async (t) => {
    await ann.say('hello');
    await ann.shows('Listening');
    await ann.say('Carol');
    await ann.shows('Hello, Carol');
    t.strictSame(await ann.locator('.from-device').allInnerTexts(), ['Who is it?', 'Hello, Carol']);
    const [{ id }] = await daemon.admin('runs?workflow=greeter');
    t.equal((await daemon.ended(id)).state, 'succeeded');
    const page = await browser.open(`/runs/${id}`);
    t.match(
      await page.card('Latest messages').innerText(),
      /to the app\s+start_event.*from the app\s+set_led_request/s,
    );
    await page.close();
  });

  await t.test('its buttons, NFC reader and battery start workflows', async (t) => {
    await ann.button('Assistant').click({ modifiers: ['Shift'] });
    await ann.button('Read the tag').click();
    await ann.button('Report the level').click();
    await ann.getByRole('slider').fill('10');
    await ann.button('Report the level').click();
    const tags = async () => Object.keys((await daemon.admin('devices/virtual-ann')).tags).sort();
    await eventually('three tags', async () => (await tags()).length === 3);
    t.strictSame(await tags(), ['battery', 'button', 'nfc']);
  });

  await t.test('a call between two tabs is placed, answered, heard and ended', async (t) => {
    const bob = await switchOn('Bob');
    await ann.say('call Bob');
    await bob.shows('Ann is calling');
    t.equal(await bob.getByRole('img', { name: /LED ring/ }).getAttribute('aria-label'), 'LED ring: flash');
    await bob.button('Answer').click();
    for (const page of [ann, bob]) {
      await page.shows('Receiving audio');
      await page.waitForFunction(() => document.querySelector('meter').value > 0, undefined, { polling: 10 });
    }
    await ann.button('Hang up').click();
    await bob.shows('The call with Ann has ended');
    await ann.shows('The call with Bob has ended');
    t.strictSame(
      [await ann.locator('.display').innerText(), await bob.locator('.display').innerText()],
      ['Ready', 'Ready'],
    );
    await Promise.all([ann.close(), bob.close()]);
  });

  const page = await browser.open('/devices');

  await t.test('adding a device shows a command that starts its agent', async (t) => {
    await page.button('Add a device').click();
    await page.field('Id').fill('007');
    await page.button('Add').click();
    const [program, ...args] = (await page.card("The agent's command").innerText()).split(' ');
    await startBinnacle(t, [...args, '--listen=127.0.0.1:0'], scratchFolder());
    await page.link('Open the device').click();
    await page.getByRole('img', { name: 'Agent: heard in the last 3 minutes' }).waitFor();
    t.strictSame(
      [program, await page.getByRole('img', { name: /^Application/ }).getAttribute('title')],
      ['binnacle', 'Application: never heard'],
    );
  });

  await t.test('markup from a device stays text on every page that shows it', async (t) => {
    const token = await daemon.addDevice('odd', { name: MARKUP, model: MARKUP, tags: { note: MARKUP } });
    await daemon.withToken(
      'telemetry',
      [
        reading(1, { labels: { note: MARKUP } }),
        { type: 'event', code: 'E1', text: MARKUP },
        { type: 'status', name: 'door', value: MARKUP },
      ],
      token,
    );
    await daemon.admin(`PUT devices/odd/alarms/${encodeURIComponent(MARKUP)}`);
    for (const path of [
      '/devices',
      '/',
      '/devices/odd',
      '/devices/odd?tab=events',
      '/devices/odd?tab=alarms',
      '/graph?g0.expr=motor_rpm',
    ]) {
      await page.goto(daemon.url + path);
      await page.getByText(MARKUP).filter({ visible: true }).first().waitFor();
      t.equal(await page.locator('main :is(img, b)').count(), 0, path);
    }
  });

  await t.test("a device's page has its marks, commands, alarms, files and tags", async (t) => {
    await daemon.start('mend', 'odd');
    await page.goto(`${daemon.url}/devices/odd`);
    const chart = page.getByRole('figure', { name: 'motor_rpm' });
    await chart.getByRole('link', { name: 'mend running' }).waitFor();
    await chart.getByRole('link', { name: /^E1/ }).waitFor();
    await page.tab('Commands').click();
    await page.getByRole('row', { name: /run_command.*queued/ }).waitFor();
    await page.tab('Alarms').click();
    await page.button(/^Clear/).click();
    await page.shows('No alarm is set');

    await page.tab('Files').click();
    const path = join(scratchFolder(), 'notes 1.html');
    writeFileSync(path, MARKUP);
    await page.field('Upload a file').setInputFiles(path);
    const [download] = await Promise.all([page.waitForEvent('download'), page.link('notes 1.html').click()]);
    t.equal(download.suggestedFilename(), 'notes 1.html');

    await page.tab('Settings').click();
    await page.field('Value 1').fill('1.10');
    await page.button('Save').click();
    await page.shows('Saved.');
    t.strictSame((await daemon.admin('devices/odd')).tags, { note: '1.10' });
  });

  await t.test('a large fleet is shown a page at a time, and searched by the daemon', async (t) => {
    await Promise.all(Array.from({ length: 120 }, (_, i) => daemon.addDevice(`pump-${1000 + i}`)));
    await page.goto(`${daemon.url}/devices?search=pump`);
    await page.button('Next page').click();
    await page.link('pump-1050').waitFor();
    t.equal(await page.locator('tbody tr').count(), 50);
    await page.link('Workflows').click();
    await page.goBack();
    await page.setViewportSize({ width: 1360, height: 400 });
    await page.link('pump-1099').scrollIntoViewIfNeeded();
    await page.link('Workflows').dispatchEvent('click');
    await page.link('mend').waitFor();
    t.strictSame(
      await page.evaluate(() => [scrollY, document.body.scrollHeight > innerHeight]),
      [0, true],
      'at its top',
    );
    await page.goBack();
    await page.getByRole('searchbox').fill('P-1119');
    await page.link('pump-1119').waitFor();
    t.strictSame([await page.locator('tbody tr').count(), page.parameter('search')], [1, 'P-1119']);
  });
});
