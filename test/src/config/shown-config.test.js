import { join } from 'node:path';
import t from 'tap';
import { parse } from 'yaml';
import { readConfig } from '#src/config/config-file.js';
import { writeFiles } from '../../support/daemon.js';
import { scratchFolder } from '../../support/scratch.js';

function shown(config) {
  const folder = scratchFolder();
  writeFiles(folder, { 'c.yml': config });
  return parse(readConfig(join(folder, 'c.yml')).shownText());
}

t.test('no URL shows its user or the values of its query, and other text stays', async (t) => {
  const withUrl = (url) => ({
    remote_write: [{ url, oauth2: { client_id: 'c', token_url: url } }],
    scrape_configs: [
      { job_name: 'j', http_sd_configs: [{ url }], relabel_configs: [{ action: 'keep', regex: 'https?://a/b=c' }] },
    ],
    apps: { sms: { url } },
    flows: { lambda: { endpoint: url, functions: { f: url } }, endpoints: { [url]: url } },
  });
  const { global: _, ...rest } = shown(withUrl('http://ana:pw@127.0.0.1:1/a=b?u=ana&p=a=b&flag'));
  t.strictSame(rest, withUrl('http://<secret>@127.0.0.1:1/a=b?u=<secret>&p=<secret>&flag'));
});

t.test('a variable that the environment lacks is empty, whatever its name', async (t) => {
  const { global } = shown({ global: { external_labels: { a: 'x${constructor}$toString' } } });
  t.strictSame(global.external_labels, { a: 'x' });
});
