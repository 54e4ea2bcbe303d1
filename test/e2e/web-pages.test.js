import axe from 'axe-core';
import t from 'tap';
import { PAGES } from '#src/model/pages.js';
import { needsBrowser, startBrowser } from '../support/browser.js';
import { startDaemon } from '../support/daemon.js';
import { manual, reading, startFleet } from '../support/fleet.js';
import { job, startPage, startTarget } from '../support/peers.js';
import { eventually } from '../support/processes.js';

const RULES = {
  groups: [
    {
      name: 'targets',
      interval: '200ms',
      rules: [{ alert: 'Down', expr: 'up == 0', annotations: { summary: '{{ $labels.job }} is down' } }],
    },
  ],
};

t.test('with a fleet in trouble', needsBrowser, async (t) => {
  const [good, broken] = [
    await startPage(t, () => 'level 1\n'),
    await startTarget(t, (_, response) => response.writeHead(500).end()),
  ];
  const config = { rule_files: ['rules.yml'], scrape_configs: [job('good', good), job('broken', broken)] };
  const daemon = await startFleet(
    t,
    [manual('probe', [{ set_alarm: 'Probed' }, { http: `http://${broken}/` }])],
    config,
    { 'rules.yml': RULES },
  );
  await daemon.withToken('telemetry', reading(1), await daemon.addDevice('pump', { groups: ['Virtual'] }));
  const run = await daemon.runToEnd('probe', 'pump');
  await eventually('the alert', async () => (await daemon.admin('alerts')).alerts.length > 0);
  const browser = await startBrowser(t, daemon);
  const page = await browser.open('/');
  const open = async (path) => {
    await page.goto(daemon.url + path);
    await page.getByRole('heading', { level: 1 }).waitFor();
    await page.waitForFunction(() => !document.querySelector('.loading'));
  };

  await t.test('the overview leads to what needs attention', async (t) => {
    t.match(await page.card('Firing alerts').innerText(), /Down\s+broken is down/);
    t.match(await page.card('Set alarms').innerText(), 'Probed on pump');
    t.match(await page.card('Runs failed in 24 hours').innerText(), /probe on pump.*500/s);
    await page
      .card('Targets down')
      .getByRole('link', { name: /^broken/ })
      .click();
    await page.getByText('As discovered').click();
    await page.shows('__address__');
    t.match(await page.card('broken').innerText(), /0 of 1 up.*500.*__metrics_path__/s);
  });

  await t.test('the status counts the restart of a worker', async (t) => {
    await daemon.admin('POST admin/workers/query-0/restart');
    await daemon.ready();
    await open('/status');
    t.match(await page.card('Workers').innerText(), /query-0\s+up\s+1/);
    t.match(await page.card('Actors').innerText(), /Rule group\s+actor-host-\d\s+1\s+0/);
    await open('/tsdb-status');
    t.match(await page.card('Metrics with the most series').innerText(), /\bup\s+2/);
  });

  await t.test('every page passes the checks of axe in both themes, and fits a narrow screen', async (t) => {
    const own = {
      explore: '/graph?g0.expr=up&g0.tab=0',
      device: '/devices/pump',
      workflow: '/workflows/probe',
      run: `/runs/${run.id}`,
      virtualDevice: '/virtual-device?device=pump',
    };
    for (const path of Object.values({ ...PAGES, ...own })) {
      await page.setViewportSize({ width: 1360, height: 860 });
      await open(path);
      await page.evaluate(axe.source);
      const faults = [];
      for (const [colorScheme, options] of [
        ['light', {}],
        ['dark', { runOnly: ['color-contrast'] }],
      ]) {
        await page.emulateMedia({ colorScheme });
        await page.locator(`html[data-theme=${colorScheme}]`).waitFor();
        const { violations } = await page.evaluate((given) => window.axe.run(given), { ...options, preload: false });
        faults.push(...violations.map(({ id, nodes }) => `${colorScheme}, ${id}: ${nodes[0].html}`));
      }
      await page.setViewportSize({ width: 360, height: 740 });
      await page.waitForFunction(() => document.documentElement.scrollWidth <= innerWidth);
      t.strictSame(faults, [], path);
    }
  });

  await t.test('a page says that the daemon is gone, and comes back with it, still signed in', async (t) => {
    await page.setViewportSize({ width: 1360, height: 860 });
    await open('/runs');
    await daemon.stop('SIGKILL');
    t.match(await page.getByRole('alert').innerText(), 'The daemon cannot be reached');
    await page.button('Sign out').click();
    await page.getByRole('dialog', { name: 'You are still signed in' }).press('Escape');
    await daemon.restart('SIGKILL');
    await page.getByRole('alert').waitFor({ state: 'detached' });
    await page.link('probe').click();
    await page.card('Steps').waitFor();
    await page.close();
    t.strictSame(
      browser.errors.splice(0).filter((error) => !error.startsWith('Failed to load resource')),
      [],
    );
  });
});

t.test('a new daemon behind a prefix', needsBrowser, async (t) => {
  const daemon = await startDaemon(t, { flags: ['--web.route-prefix=/watch', '--web.print-link'] });
  const link = await eventually('the link', () => /http\S+sign-in\S+/.exec(daemon.output.stdout)?.[0]);
  const browser = await startBrowser(t, daemon, { isSignedIn: false });
  const page = await browser.open('/watch/devices/none');
  await page.field('Admin token').waitFor();

  await page.goto(link);
  await page.shows('Nothing needs attention');
  t.equal(page.url(), `${daemon.url}/watch/`, 'the printed link signs in');
  t.match(await browser.context.cookies(), [{ httpOnly: true, sameSite: 'Strict', path: /^\/watch$/ }]);
  for (const [name, text] of [
    ['Fleet', 'There are no devices yet'],
    ['Runs', 'Nothing has run yet'],
    ['Targets', 'There are no targets'],
    ['Alerts', 'There are no alerting rules'],
  ]) {
    await page.link(name).press('Enter');
    await page.shows(text);
  }
  await page.button('Sign out').click();
  await page.link('Sign in').waitFor();
  await page.goto(link);
  t.match(await page.getByRole('alert').innerText(), 'the link has been used');
  t.match(browser.errors.splice(0), { length: 1, 0: /status of 401/ });

  await daemon.stop('SIGKILL');
  await page.link('Explore').click();
  await page.shows('This page could not be loaded');
  await page.close();
  t.strictSame(
    browser.errors.splice(0).filter((error) => !/Failed to load resource|could not be loaded/.test(error)),
    [],
  );
});

t.test('an address with a slash at its end leads to its page, under a prefix too', async (t) => {
  const daemon = await startDaemon(t, { flags: ['--web.route-prefix=/watch'] });
  const base = `${new URL(daemon.url).origin}/watch`;
  for (const path of ['/alerts', '/devices', '/devices/a%2Fb', '/config', '/sign-in']) {
    const { status, url } = await fetch(`${base}${path}/?search=up`);
    t.strictSame([status, url], [200, `${base}${path}?search=up`]);
  }
});
