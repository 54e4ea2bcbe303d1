import { readFileSync } from 'node:fs';
import t from 'tap';
import { parse } from 'yaml';
import { drag, needsBrowser, startBrowser } from '../support/browser.js';
import { connectDevice, manual, reading, startFleet } from '../support/fleet.js';

const FROM_FILE = [
  manual('repair', [
    { set_tag: { name: 'firmware', value: '1.10' } },
    { run_command: 'mend', retry: { attempts: 2, delay: '1ms' } },
  ]),
  manual('nap', [{ wait: '1h' }]),
];

t.test('workflows and their runs', needsBrowser, async (t) => {
  const doorEntry = readFileSync(new URL('../../config/demo/door-entry.graphql', import.meta.url));
  const daemon = await startFleet(t, FROM_FILE, { flow_files: ['door.graphql'] }, { 'door.graphql': doorEntry });
  const token = await daemon.addDevice('brewer');
  const page = await (await startBrowser(t, daemon)).open('/workflows');
  const plus = (position) => page.button(`Add a step at position ${position}`);
  const runIs = (state) => page.locator('.page-head').getByText(state, { exact: true }).waitFor();

  await t.test('a workflow is built by dragging and saved, and a reading starts it', async (t) => {
    await daemon.withToken('telemetry', [reading(40), reading(90, { labels: { motor: 'spare' } })], token);
    await page.link('New workflow').click();
    await page.field('Name').fill('slow-motor');
    await page.field('Type').selectOption('Metric');
    await page.field('Condition').click();
    const take = async (typed, suggestion, arrows = 0) => {
      await page.keyboard.type(typed);
      await page.getByRole('option', { name: suggestion }).first().waitFor();
      for (let i = 0; i < arrows; i++) await page.keyboard.press('ArrowDown');
      await page.keyboard.press('Tab');
    };
    await page.keyboard.type('m');
    await page.getByRole('option', { name: /^metric/ }).waitFor();
    await page.keyboard.type('e');
    // The open list takes Tab at once, though a letter was added.
    await page.keyboard.press('Tab');
    await take('', /^name/);
    await take(' == "mo', 'motor_rpm');
    await page.keyboard.type(' and metric');
    await page.keyboard.press('Escape');
    await page.keyboard.type('.');
    await page.getByRole('option', { name: /^value/ }).waitFor();
    await take('', /^value/, (await page.locator('.cm-completionLabel').allInnerTexts()).indexOf('value'));
    await page.keyboard.type(' < 60');
    t.equal(await page.field('Condition').innerText(), 'metric.name == "motor_rpm" and metric.value < 60');

    const drop = async (block) => {
      await drag(page, page.card('Add steps').getByText(block), plus(1));
      await page.locator('.step-form :focus').waitFor();
      t.equal(await page.evaluate(() => getSelection().type), 'Caret', 'its first field has the caret');
    };
    await drop('Set tag');

    await page.field('Tag').fill('serviced');
    await page.field('Value').fill('007');
    await drop('Set alarm');
    await page.field('Alarm').fill('Slow motor');
    await plus(3).press('Enter');
    await page.getByRole('dialog').getByRole('button', { name: 'Wait' }).press('Enter');
    await page.field('Duration').fill('soon');
    t.match(await page.getByRole('alert').innerText(), /soon/, 'a fault shows in its form');
    await page.field('Duration').fill('2s');
    await drag(page, page.button(/^Wait 2s/), plus(2));
    // For 50 ms after a drop the library swallows clicks. A timer of the page ends after its own.
    await page.evaluate(() => new Promise((resolve) => setTimeout(resolve, 50)));

    await page.tab('Dry run').click();
    await page.shows('It would have fired on 1 of 2 recent messages');
    await page.button('Save').click();
    await page.waitForURL('**/workflows/slow-motor*');
    const expected = {
      name: 'slow-motor',
      trigger: { type: 'metric', condition: 'metric.name == "motor_rpm" and metric.value < 60' },
      steps: [{ set_alarm: 'Slow motor' }, { wait: '2s' }, { set_tag: { name: 'serviced', value: '007' } }],
    };
    t.hasStrict(await daemon.admin('workflows/slow-motor'), expected);
    await page.tab('YAML').click();
    const [download] = await Promise.all([page.waitForEvent('download'), page.link('Export').click()]);
    t.strictSame(parse(readFileSync(await download.path(), 'utf8')), { workflows: [expected] });

    await page.getByRole('main').getByRole('link', { name: 'Runs' }).click();
    await page.shows('No run matches');
    await daemon.withToken('telemetry', reading(55), token);
    await page.link('slow-motor').click();
    await runIs('succeeded');
    t.hasStrict(await daemon.admin('devices/brewer'), { alarms: ['Slow motor'], tags: { serviced: '007' } });
  });

  await t.test('a workflow from a file cannot be changed', async (t) => {
    await page.goto(`${daemon.url}/workflows/repair?step=1`);
    t.strictSame([await page.field('Value').inputValue(), await page.field('Value').isDisabled()], ['1.10', true]);
    t.strictSame([await page.button('Save').count(), await plus(1).count()], [0, 0]);
  });

  await t.test('one click starts a run, which shows its attempts and output, and is retried', async (t) => {
    const device = await connectDevice(t, daemon, token);
    const answer = async (result) => device.send({ type: 'result', id: (await device.next('command')).id, ...result });
    await page.goto(`${daemon.url}/devices/brewer`);
    await page.button('Start repair').click();
    await answer({ ok: false, error: 'jammed' });
    await answer({ ok: false, error: 'still jammed' });
    await runIs('failed');
    t.match(await page.card('Steps').innerText(), /Attempt 1 failed.*: jammed.*still jammed/s);
    await page.button('Retry from where it ended').click();
    await answer({ ok: true, output: { stdout: '<b>mended</b>', exitCode: 0 } });
    await runIs('succeeded');
    t.equal(await page.card('Output').innerText(), '<b>mended</b>');
  });

  await t.test('a run is cancelled, and the list is filtered', async (t) => {
    await page.goto(`${daemon.url}/runs/${await daemon.start('nap', 'brewer')}`);
    await page.button('Cancel the run').click();
    await page.button('Yes, cancel it').click();
    await runIs('cancelled');
    await page.goto(`${daemon.url}/runs`);
    await page.link('nap').waitFor();
    await page.field('State').selectOption('failed');
    await page.link('nap').waitFor({ state: 'detached' });
    t.match(await page.locator('tbody tr').allInnerTexts(), { length: 1, 0: /failed\s+repair/ });
  });

  await t.test('a flow is a graph that follows its run', async (t) => {
    const [door, camera] = [
      await connectDevice(t, daemon, await daemon.addDevice('door-1')),
      await connectDevice(t, daemon, await daemon.addDevice('camera-1')),
    ];
    door.send({ type: 'event', code: 'BadgeShown', text: 'B-1' });
    door.send({ type: 'result', id: (await door.next('command')).id, ok: true });
    await page.goto(`${daemon.url}/runs?device=door-1`);
    await page.link('Harbour.Badge').click();
    await page.button('Look: running').waitFor();
    camera.send({
      type: 'result',
      id: (await camera.next('command')).id,
      ok: true,
      output: { badge: 'B-2', confidence: 1 },
    });
    await page.button('Turn away: running').waitFor();
    const colours = await page
      .locator('.flow .node')
      .evaluateAll((nodes) => nodes.map((node) => getComputedStyle(node).borderColor));
    t.equal(new Set(colours).size, 3, 'what has succeeded, is running, and is not reached');
  });
});
