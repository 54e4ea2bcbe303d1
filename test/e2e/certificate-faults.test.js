// The mistakes that people make with certificates, on either side of a connection.
import { createPrivateKey, generateKeyPairSync } from 'node:crypto';
import t from 'tap';
import { makeAuthority } from '../support/certificates.js';
import { runBinnacle, startBinnacle, startDaemon, writeFiles } from '../support/daemon.js';
import { eventually, needsPrograms } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

const PEM = { type: 'pkcs8', format: 'pem' };
const TLS = {
  cert_file: 'own.crt',
  key_file: 'own.key',
  client_ca_file: 'ca.crt',
  client_auth_type: 'RequireAndVerifyClientCert',
};

function certificateFiles() {
  const authority = makeAuthority();
  const [own, stranger] = [authority.issue('IP:127.0.0.1'), makeAuthority('other').issue('IP:127.0.0.1')];
  return {
    'ca.crt': authority.ca,
    'own.crt': own.cert,
    'own.key': own.key,
    'both.pem': own.key + own.cert,
    'stranger.crt': stranger.cert,
    'stranger.key': stranger.key,
    'rsa.key': generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export(PEM),
    'locked.key': createPrivateKey(own.key).export({ ...PEM, cipher: 'aes-128-cbc', passphrase: 'secret' }),
  };
}

t.test('the checks name the file that cannot be used', needsPrograms('openssl'), async (t) => {
  const folder = scratchFolder();
  writeFiles(folder, certificateFiles());
  const check = (kind, content) => {
    writeFiles(folder, { 'c.yml': content });
    return runBinnacle(t, ['check', kind, 'c.yml'], folder);
  };
  for (const [keys, stderr] of [
    [{ key_file: 'rsa.key' }, "key_file: it is not the certificate's key"],
    [{ key_file: 'locked.key' }, 'key_file: the key has a passphrase'],
    [{ key_file: 'own.crt' }, 'key_file: it holds no PEM private key'],
    [{ cert_file: 'own.key', key_file: 'own.crt' }, 'cert_file: it holds a private key, not a certificate'],
    [{ cert_file: undefined, cert: 'own.crt' }, 'cert: it holds no PEM certificate'],
    [{ client_ca_file: 'own.key' }, 'client_ca_file: it holds a private key'],
  ])
    t.match(await check('web-config', { tls_server_config: { ...TLS, ...keys } }), { code: 1, stderr }, stderr);
  const inOneFile = { ...TLS, cert_file: 'both.pem', key_file: 'both.pem' };
  t.hasStrict(await check('web-config', { tls_server_config: inOneFile }), { code: 0, stderr: '' });

  const writing = (keys) => ({ url: 'https://127.0.0.1:1/', name: keys.key_file, tls_config: keys });
  const clients = ['own.key', 'rsa.key'].map((key) => writing({ cert_file: 'own.crt', key_file: key }));
  const { code, stderr } = await check('config', { remote_write: clients });
  t.equal(code, 0);
  t.match(stderr.match(/key_file: .*/g), { length: 1, 0: "it is not the certificate's key" });
});

t.test('the commands, the agent and the log say why TLS failed', needsPrograms('openssl'), async (t) => {
  const files = { ...certificateFiles(), 'web.yml': { tls_server_config: TLS } };
  const daemon = await startDaemon(t, { flags: ['--web.config.file=web.yml'], files });
  const good = { BINNACLE_CA_FILE: 'ca.crt', BINNACLE_CERT_FILE: 'own.crt', BINNACLE_KEY_FILE: 'own.key' };
  const query = (changes, server = `https://${daemon.address}`) =>
    runBinnacle(t, ['query', '1', `--server=${server}`], daemon.folder, { ...good, ...changes });
  const withoutOwn = { BINNACLE_CERT_FILE: '', BINNACLE_KEY_FILE: '' };
  for (const [changes, stderr, server] of [
    [{ BINNACLE_CA_FILE: '' }, 'set BINNACLE_CA_FILE to the authority'],
    [{ BINNACLE_CA_FILE: 'own.key' }, 'BINNACLE_CA_FILE: it holds a private key'],
    [{ BINNACLE_KEY_FILE: '' }, 'set both of'],
    [withoutOwn, 'set BINNACLE_CERT_FILE and BINNACLE_KEY_FILE'],
    [{ BINNACLE_CERT_FILE: 'stranger.crt', BINNACLE_KEY_FILE: 'stranger.key' }, 'see its log'],
    [{}, 'start --server with https://', daemon.address],
    [{}, 'start --server with http://', `https://${(await startDaemon(t)).address}`],
  ])
    t.match(await query(changes, server), { code: 1, stderr }, stderr);

  const flags = [`--server=https://${daemon.address}`, '--token=t', '--data-dir=agent', '--listen=127.0.0.1:0'];
  const agent = await startBinnacle(t, ['agent', ...flags], daemon.folder, { ...good, ...withoutOwn });
  t.match(await eventually('its warning', () => agent.log().find(({ cause }) => cause)), {
    cause: 'set BINNACLE_CERT_FILE',
  });
  const causes = daemon.log().flatMap(({ msg, cause }) => (msg === 'a TLS client was refused' ? cause : []));
  for (const cause of ['it sent no certificate', 'does not pass client_ca', 'it spoke plain HTTP'])
    t.equal(causes.filter((each) => each.includes(cause)).length, 1, cause);

  writeFiles(daemon.folder, { 'own.key': files['rsa.key'] });
  const askAgain = () => query({ BINNACLE_CERT_FILE: 'both.pem', BINNACLE_KEY_FILE: 'both.pem' });
  await eventually('the refusal', async () => (await askAgain(), daemon.output.stderr.includes('the old one stays')));
  t.hasStrict(await askAgain(), { code: 0 }, 'a key of another type leaves the last good one in use');
});
