/**
 * The certificates with which the agent and the commands reach a daemon that uses TLS.
 * @module
 */

import { badData, messageOf } from '../model/errors.js';
import { checkNamedPem, type Pem } from '../model/pem.js';
import { readTextFile } from '../model/text-files.js';

const VARIABLES = { ca: 'BINNACLE_CA_FILE', cert: 'BINNACLE_CERT_FILE', key: 'BINNACLE_KEY_FILE' };

export function ownCertificates(): Pem {
  const given = Object.entries(VARIABLES).filter(([, name]) => process.env[name]);
  const pem: Pem = Object.fromEntries(given.map(([part, name]) => [part, readTextFile(process.env[name]!)]));
  if ((pem.cert === undefined) !== (pem.key === undefined))
    throw badData(`set both of ${VARIABLES.cert} and ${VARIABLES.key}, or neither`);
  checkNamedPem(pem, (part) => VARIABLES[part]);
  return pem;
}

/** From then on, this thread's plain requests use them. */
export async function useOwnCertificates(): Promise<void> {
  const connect = ownCertificates();
  if (Object.keys(connect).length === 0) return;
  const { Agent, setGlobalDispatcher } = await import('undici');
  setGlobalDispatcher(new Agent({ connect }));
}

/** The cause and the way out, if TLS may be why the daemon at `url` was not reached. */
export function describeTlsFailure(failure: unknown, url: string): string | undefined {
  const [{ code = '' }, cause] = [failure as NodeJS.ErrnoException, messageOf(failure)];
  if (code === 'ERR_SSL_WRONG_VERSION_NUMBER') return 'it answered without TLS; start --server with http://';
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') return `${cause}; give --server a name that its certificate has`;
  if (code === 'CERT_HAS_EXPIRED' || code === 'CERT_NOT_YET_VALID') return `${cause}; renew it, or set the clock`;
  if (/SELF_SIGNED|^UNABLE_TO_(VERIFY|GET_ISSUER)/.test(code))
    return `${cause}; set ${VARIABLES.ca} to the authority that signed its certificate`;
  if (!['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE'].includes(code)) return undefined;
  return url.startsWith('https:')
    ? `${cause}; if it asks for a certificate, set ${VARIABLES.cert} and ${VARIABLES.key}, and see its log`
    : `${cause}; if it uses TLS, start --server with https://`;
}
