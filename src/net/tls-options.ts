/**
 * From a `tls_config` to the options of a connection.
 * @module
 */

import { isIP } from 'node:net';
import { checkServerIdentity, type ConnectionOptions, createSecureContext, type SecureContext } from 'node:tls';
import { messageOf } from '../model/errors.js';
import { TLS_VERSIONS, type TlsSettings } from '../model/http-settings.js';
import { checkNamedPem, type Pem } from '../model/pem.js';
import { machineAuthorities } from './authorities.js';

/** Those without certificates of their own, by their settings. Each holds all of the machine's authorities. */
const sharedContexts = new Map<string, SecureContext>();

function contextOf({ ca, cert, key }: Pem, { skipsVerifying, minVersion, maxVersion }: TlsSettings): SecureContext {
  const make = (): SecureContext =>
    createSecureContext({
      ca: ca ?? (skipsVerifying ? undefined : machineAuthorities()),
      cert,
      key,
      // As in Prometheus, the authority may be an intermediate one, or the server's own certificate.
      allowPartialTrustChain: true,
      minVersion: minVersion && TLS_VERSIONS[minVersion],
      maxVersion: maxVersion && TLS_VERSIONS[maxVersion],
      // OpenSSL refuses the old versions at its usual level.
      ciphers: minVersion === 'TLS10' || minVersion === 'TLS11' ? 'DEFAULT@SECLEVEL=0' : undefined,
    });
  if ((ca ?? cert ?? key) !== undefined) return make();
  const id = [skipsVerifying, minVersion, maxVersion].join();
  if (!sharedContexts.has(id)) sharedContexts.set(id, make());
  return sharedContexts.get(id)!;
}

/** Throws if a certificate cannot be used. */
export function tlsOptions(pem: Pem, settings: TlsSettings = {}): ConnectionOptions {
  const { serverName, skipsVerifying } = settings;
  checkNamedPem(pem, (part) => `the ${part === 'ca' ? 'CA' : part} of tls_config`);
  try {
    return {
      secureContext: contextOf(pem, settings),
      rejectUnauthorized: !skipsVerifying,
      ...(serverName && {
        servername: isIP(serverName) ? undefined : serverName,
        checkServerIdentity: (_, peer) => checkServerIdentity(serverName, peer),
      }),
    };
  } catch (error) {
    throw new Error(`the certificate and key of tls_config cannot be used: ${messageOf(error)}`);
  }
}
