import t from 'tap';
import { startTarget } from '../../support/peers.js';
import { discover } from '../../support/sources.js';

const REFRESH_MS = 60_000;

t.test('a URL is asked at each interval, and a bad answer keeps the last targets', async (t) => {
  let answer, heard;
  const say = (body, status = 200, type = 'application/json; charset=utf-8') => (answer = { body, status, type });
  const address = await startTarget(t, (request, response) => {
    heard = request.headers;
    response.writeHead(answer.status, { 'content-type': answer.type }).end(answer.body);
  });
  say('[{"targets": ["a:1"], "labels": {"x": "y"}}, {"targets": null, "labels": null}]');
  const run = discover(t, 'http_sd_configs', { url: `http://u:hush@${address}/sd` });
  await run.finds(['a:1']);
  t.strictSame(run.targets, [{ __address__: 'a:1', x: 'y', __meta_url: `http://<secret>@${address}/sd` }]);
  t.hasStrict(heard, { authorization: `Basic ${btoa('u:hush')}`, 'x-prometheus-refresh-interval-seconds': '60' });
  const [kept] = run.groups;
  for (const [bad, warning] of [
    [['down', 503], /answered 503 "down"/],
    [['[]', 200, 'text/html'], /unsupported content type "text\/html"/],
    [['[{'], /JSON at position/],
    [['[{"targets": "a:2"}]'], /\[0].targets: expected a list/],
  ]) {
    say(...bad);
    t.notMatch(await run.warns(warning, REFRESH_MS), 'hush');
  }
  t.equal(run.published.length, 1);
  say('[{"targets": ["b:1"]}, {"targets": ["a:1"], "labels": {"x": "y"}}]');
  await run.finds(['a:1', 'b:1'], REFRESH_MS);
  t.equal(run.groups[1], kept, 'an unchanged group is the same object');
  say('null');
  await run.finds([], REFRESH_MS);
});
