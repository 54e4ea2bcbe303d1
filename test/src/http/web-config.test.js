import { join } from 'node:path';
import t from 'tap';
import { readWebConfig } from '#src/http/web-config.js';
import { makeAuthority } from '../../support/certificates.js';
import { writeFiles } from '../../support/daemon.js';
import { needsPrograms } from '../../support/processes.js';
import { scratchFolder } from '../../support/scratch.js';

t.test('a certificate that has expired is warned of', needsPrograms('openssl'), async (t) => {
  const folder = scratchFolder();
  writeFiles(folder, { 'web.yml': { tls_server_config: makeAuthority().issue('IP:127.0.0.1') } });
  const warnings = () => readWebConfig(join(folder, 'web.yml')).warnings;
  t.strictSame(warnings(), []);
  const laterMs = Date.now() + 2 * 86_400_000;
  t.capture(Date, 'now', () => laterMs);
  t.match(warnings(), [/web.yml:1:\d+: the certificate expired on .*; renew it/]);
});
