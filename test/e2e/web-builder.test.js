import { readFileSync } from 'node:fs';
import t from 'tap';
import { ADMIN_TOKEN } from '../support/api.js';
import { needsBrowser, startBrowser } from '../support/browser.js';
import { manual, startFleet } from '../support/fleet.js';

const ODD = 'a b/c.d%2F é, "☃"?#';
const LINES = 'one\n  two\n';

const pathOf = (name) => `workflows/${encodeURIComponent(name)}`;
const written = ({ version: _, file: __, nextRunAt: ___, ...document }) => document;

t.test('the builder', needsBrowser, async (t) => {
  const daemon = await startFleet(t);
  const browser = await startBrowser(t, daemon);
  const page = await browser.open('/workflows');
  page.on('dialog', (dialog) => dialog.accept());
  const stored = async (name) => written(await daemon.admin(pathOf(name)));
  const focused = (locator) => locator.and(page.locator(':focus')).waitFor();
  async function open(workflow, search = '') {
    await daemon.admin('workflows', workflow);
    await page.goto(`${daemon.url}/${pathOf(workflow.name)}${search}`);
  }
  async function save(button = 'Save') {
    await page.button(button).press('Enter');
    await page.locator('.page-head').getByText('saved', { exact: true }).waitFor();
  }
  /** Has each box of the open form read its own text again. */
  async function retype() {
    for (const box of await page.locator('.builder .card:has(.step-form, select) :is(input, textarea)').all()) {
      const text = await box.inputValue();
      if (text === '' || text === 'on') continue;
      await box.fill('');
      await box.fill(text);
    }
  }

  await t.test('keeps values as they are through its forms, a reload, a save and an export', async (t) => {
    const workflow = {
      name: ODD,
      trigger: { type: 'phrase', phrases: ['well, hello', '007'] },
      steps: [
        { set_tag: { name: '1.10', value: LINES } },
        { run_command: { command: LINES, env: { A: 'yes', B: LINES } } },
        { command: { action: 'null', args: { texts: ['007', '1.10', '5', 'yes', 'true', LINES], n: 5, on: true } } },
      ],
    };
    await open(workflow);
    for (const box of [/^Trigger/, /^Set tag/, /^Run command .+/, /^Send command .+/]) {
      await page.getByRole('group', { name: 'Diagram' }).getByRole('button', { name: box }).press('Enter');
      await retype();
    }
    await page.field('Description').fill('no');
    await page.reload();
    await save();
    t.strictSame(await stored(ODD), { ...workflow, description: 'no' });
    await page.tab('YAML').click();
    const [download] = await Promise.all([page.waitForEvent('download'), page.link('Export').click()]);
    const { document } = await daemon.admin('check/workflow', readFileSync(await download.path(), 'utf8'));
    t.strictSame(document, { ...workflow, description: 'no' });
  });

  await t.test('renames a workflow, but not onto another', async (t) => {
    await open({ name: 'old', trigger: { type: 'phrase', phrases: ['hi'] }, steps: [{ wait: '1s' }] });
    await page.field('Name').fill(ODD);
    await page.button('Save').click();
    t.match(await page.getByRole('alert').innerText(), 'There is already a workflow');
    await page.field('Name').fill('new');
    await page.getByRole('alert').waitFor({ state: 'detached' });
    await save();
    t.strictSame((await daemon.admin('workflows')).map(({ name }) => name).sort(), [ODD, 'new']);
  });

  await t.test('does not replace a change from elsewhere unasked, nor drop what it cannot read', async (t) => {
    await open(manual('shared', [{ command: 'reset' }]), '?step=1');
    await page.field('Arguments').fill('{ speed: 3');
    await page.field('Description').fill('Mine');
    await page.button('Save').click();
    t.match(await page.getByRole('alert').innerText(), 'Arguments: this is neither');
    await page.keyboard.type(' }');
    await daemon.admin('workflows', manual('shared', [{ wait: '2s' }]));
    await page.button('Save').click();
    await page.shows('changed elsewhere');
    t.strictSame((await stored('shared')).steps, [{ wait: '2s' }]);
    await save('Save anyway');
    t.strictSame((await stored('shared')).steps, [{ command: { action: 'reset', args: { speed: 3 } } }]);
  });

  await t.test('keeps the focus and the draft for the keyboard, and through the end of a session', async (t) => {
    const trigger = { type: 'event', condition: 'event.code == "E1"' };
    await open({ name: 'keys', trigger, steps: [{ wait: '1s' }, { wait: '2s' }, { wait: '3s' }] });
    await page.field('Type').press('ArrowDown');
    await page.keyboard.press('ArrowUp');
    await page.button('Wait 1s').press('Enter');
    await page.button('Move down').focus();
    for (const key of ['Enter', 'Enter', 'Enter', 'Shift+Tab', 'Enter', 'Tab', 'Tab', 'Enter'])
      await page.keyboard.press(key);
    await focused(page.button('Wait 2s'));

    await browser.context.clearCookies();
    await page.button('Save').press('Enter');
    await page.field('Admin token').fill(ADMIN_TOKEN);
    await page.keyboard.press('Enter');
    await save();
    await focused(page.button('Save'));
    t.strictSame(await stored('keys'), { name: 'keys', trigger, steps: [{ wait: '2s' }, { wait: '3s' }] });
    t.strictSame(
      browser.errors.splice(0).filter((error) => !error.includes('status of 401')),
      [],
    );
  });

  await t.test("keeps a webhook's token that is written in the YAML", async (t) => {
    const token = 'a-token-of-my-own';
    await open(manual('hook', [{ wait: '1s' }], { devices: 'none' }), '?tab=yaml');
    await page.button('Edit the text').click();
    const text = page.getByRole('textbox', { name: 'YAML' });
    await text.fill((await text.inputValue()).replace('type: manual', `{ type: http, token: ${token} }`));
    await page.button('Apply').click();
    await page.button('Edit the text').waitFor();
    await save();
    t.ok((await daemon.withToken('workflows/hook/trigger', {}, token)).http < 300);
  });

  await t.test('starts runs on a device with an odd id, and refuses a number that is none', async (t) => {
    await daemon.addDevice(ODD);
    await page.goto(`${daemon.url}/workflows`);
    await page.button('Start keys').click();
    await page.field('Devices').fill(`"${ODD.replaceAll('"', '""')}"`);
    await page.field('Runs at once').fill('two');
    await page.keyboard.press('Enter');
    t.match(await page.getByRole('alert').innerText(), 'concurrency');
    t.match(browser.errors.splice(0), { length: 1, 0: /status of 400/ });
    await page.field('Runs at once').fill('2');
    await page.keyboard.press('Enter');
    await page.link(ODD).click();
    await page.getByRole('heading', { name: ODD }).waitFor();
  });
});
