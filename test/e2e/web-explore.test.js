import t from 'tap';
import { drag, needsBrowser, startBrowser } from '../support/browser.js';
import { startFleet } from '../support/fleet.js';
import { eventually } from '../support/processes.js';

const NOW = Date.now();
const series = (labels, valueAt) => ({
  labels,
  samples: Array.from({ length: 120 }, (_, i) => [NOW - (119 - i) * 30_000, valueAt(i)]),
});

/** How many pixels of the first chart are neither grey nor clear. */
const colouredPixels = (page) =>
  page
    .locator('.plot canvas')
    .first()
    .evaluate((canvas) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((red, i) => i % 4 === 0 && Math.abs(red - data[i + 2]) > 80).length;
    });

t.test('the query page', needsBrowser, async (t) => {
  const daemon = await startFleet(t);
  await daemon.write([
    series({ __name__: 'motor_rpm', device: 'a' }, (i) => 100 + i),
    series({ __name__: 'motor_rpm', device: 'b' }, () => 50),
    ...['0.1', '1', '+Inf'].map((le, row) => series({ __name__: 'brew_seconds_bucket', le }, (i) => i * (row + 1))),
    series({ __name__: 'pour_seconds' }, () => ({ count: 6, sum: 9, buckets: [1, 2, 3] })),
    series({ __name__: 'pour_litres' }, () => ({ count: 3, sum: 2, schema: -53, buckets: [1, 2], customBounds: [1] })),
    series({ __name__: 'ratio' }, (i) => (i < 60 ? i : Infinity)),
  ]);
  const browser = await startBrowser(t, daemon, { isSignedIn: false });
  const page = await browser.open('/graph');
  const legend = page.getByRole('group', { name: 'Series' }).getByRole('button');

  await t.test('graphs a query that was completed by the keyboard, without signing in', async (t) => {
    await page.field('Query').click();
    await page.keyboard.type('motor_r');
    await page.getByRole('option', { name: 'motor_rpm' }).waitFor();
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await page.shows('2 series in');
    t.match(await page.getByRole('row').allInnerTexts(), [/Series/, /device a\s+219/, /device b\s+50/]);
    await page.tab('Graph').click();
    await legend.first().waitFor();
    t.match(await legend.allInnerTexts(), [/device="a"}\s+219/, /device="b"}\s+50/]);
    t.ok((await colouredPixels(page)) > 1000, 'lines are drawn');
    t.strictSame([page.parameter('g0.expr'), page.parameter('g0.tab')], ['motor_rpm', 'graph']);
  });

  await t.test('takes a suggestion on Enter, unless that is typed out already', async (t) => {
    const other = await browser.open('/graph');
    const enter = async (typed, name) => {
      await other.field('Query').fill('');
      await other.keyboard.type(typed);
      await other.getByRole('option', { name }).waitFor();
      await other.keyboard.press('Enter');
    };
    await enter('pour_l', 'pour_litres');
    t.strictSame([await other.field('Query').innerText(), other.parameter('g0.expr')], ['pour_litres', null]);
    await enter('motor_rpm', 'motor_rpm');
    await other.shows('2 series in');
    await other.close();
  });

  await t.test('has a tooltip, a legend that hides series, and a zoom that Back undoes', async (t) => {
    const { x, y, width, height } = await page.locator('.u-over').boundingBox();
    await page.mouse.move(x + width / 2, y + height - 5);
    t.match(await page.getByRole('tooltip').innerText(), /motor_rpm 50\s+device b/);
    await legend.first().click();
    t.equal(await legend.last().getAttribute('aria-pressed'), 'false');
    await drag(page, [x + width / 4, y + 50], [x + width / 2, y + 50]);
    t.match(await eventually('the zoom', () => page.parameter('g0.range_input')), /^(14m5|15m)/);
    await page.goBack();
    t.equal(page.parameter('g0.range_input'), null);
  });

  await t.test("opens Prometheus's links, with a panel for each query", async (t) => {
    await page.goto(
      `${daemon.url}/graph?g0.expr=motor_rpm%7Bdevice%3D%22a%22%7D&g0.tab=0&g0.range_input=15m&g1.expr=1%2B1&g1.tab=1`,
    );
    await page.getByRole('cell', { name: '2', exact: true }).waitFor();
    await legend.waitFor();
    t.equal(await page.field('Range').inputValue(), String(15 * 60_000));
    await page.field('Query').last().fill('40+2');
    await page.button('Remove the panel').first().click();
    await legend.waitFor({ state: 'detached' });
    t.equal(await page.field('Query').innerText(), '40+2', 'what is typed in one stays when another is removed');
    await page.field('Query').press('Control+a');
    await page.keyboard.type('(');
    t.equal(await page.field('Query').innerText(), '(40+2)', 'a bracket that is typed over it goes around it');
    await page.goto(`${daemon.url}/query?g0.expr=sum(motor_rpm)&g0.tab=explain`);
    await page.shows('partial sum');
    t.equal(new URL(page.url()).pathname, '/graph');
  });

  await t.test('draws heatmaps of both kinds of histogram', async (t) => {
    for (const [expr, top] of [
      ['rate(brew_seconds_bucket[5m]) * 30', /1 to \+Inf: 1$/],
      ['pour_seconds', /2 to 4: 3$/],
    ]) {
      await page.goto(`${daemon.url}/graph?g0.expr=${encodeURIComponent(expr)}&g0.tab=0&g0.display_mode=heatmap`);
      await page.locator('.u-over').hover({ position: { x: 500, y: 10 } });
      t.match(await page.getByRole('tooltip').innerText(), top);
      t.ok((await colouredPixels(page)) > 50_000);
    }
  });

  await t.test('shows infinite values and bounds as such, and takes a step that is a duration', async (t) => {
    await page.goto(`${daemon.url}/graph?g0.expr=ratio&g0.tab=0&g0.step_input=1m&g1.expr=pour_litres`);
    await page.shows('cannot be drawn');
    t.match([await legend.innerText(), await page.field('Step').inputValue()], [/ratio\s+\+Inf/, '60000']);
    await page.getByText('count 3, sum 2').click();
    await page.shows('1 to +Inf');
    t.match(await page.locator('.bucket').first().innerText(), '-Inf to 1');
  });

  await t.test("marks a fault as it is typed, and shows the daemon's own verdict", async (t) => {
    await page.goto(`${daemon.url}/graph`);
    await page.field('Query').fill('rate(motor_rpm)');
    t.equal(await page.locator('.cm-lintRange-error').first().innerText(), 'motor_rpm');
    await page.button('Run').click();
    t.match(await page.getByRole('alert').innerText(), /expected type range vector/);
    t.match(browser.errors.splice(0), [/status of 400/]);
  });

  await t.test('saves a query as a chart of a model', async (t) => {
    await daemon.addDevice('a', { model: 'Brewer' });
    const page = await (
      await startBrowser(t, daemon)
    ).open(`/graph?g0.tab=0&g0.expr=${encodeURIComponent('motor_rpm{device="$device.id"} / 60')}`);
    await page.field('Device').fill('a');
    await page.keyboard.press('Enter');
    await page.shows('1 series in');
    await page.button('Save as a chart').click();
    await page.field('Title').fill('Turns a second');
    await page.button('Save').click();
    await page.link('Open a').click();
    await page.getByRole('figure', { name: 'Turns a second' }).waitFor();
    t.match(await daemon.admin('charts?model=Brewer'), [{ title: 'Turns a second', display: 'lines' }]);
  });
});
