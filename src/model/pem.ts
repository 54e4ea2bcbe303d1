/**
 * Checks certificates and keys before they are used. OpenSSL takes some that then fail every handshake, and its
 * refusals name neither the file nor the way out.
 * @module
 */

import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { badData, messageOf } from './errors.js';

export const PEM_PARTS = ['ca', 'cert', 'key'] as const;
export type PemPart = (typeof PEM_PARTS)[number];

/** The authority, a certificate and its key. */
export type Pem = Partial<Record<PemPart, string>>;

function firstCertificate(text: string): X509Certificate {
  try {
    return new X509Certificate(text);
  } catch {
    throw badData(
      text.includes('PRIVATE KEY-----') && !text.includes('CERTIFICATE-----')
        ? 'it holds a private key, not a certificate; give the certificate'
        : 'it holds no PEM certificate; give the text from "-----BEGIN CERTIFICATE-----" on',
    );
  }
}

function privateKey(text: string): KeyObject {
  try {
    return createPrivateKey(text);
  } catch {
    throw badData(
      text.includes('ENCRYPTED')
        ? 'the key has a passphrase; take it off with openssl pkey'
        : 'it holds no PEM private key; give the key that the certificate was made for',
    );
  }
}

/** Returns the certificate. `at` runs the check of one part, and says where that is from if it throws. */
export function checkPem(
  { ca, cert, key }: Pem,
  at: <T>(part: PemPart, check: () => T) => T,
): X509Certificate | undefined {
  if (ca !== undefined) at('ca', () => firstCertificate(ca));
  const certificate = cert === undefined ? undefined : at('cert', () => firstCertificate(cert));
  if (key === undefined) return certificate;
  return at('key', () => {
    const parsed = privateKey(key);
    if (certificate?.checkPrivateKey(parsed) !== false) return certificate;
    throw badData("it is not the certificate's key; give the two that were made together");
  });
}

/** As `checkPem`, with the part's name in front of what is wrong with it. */
export function checkNamedPem(pem: Pem, nameOf: (part: PemPart) => string): void {
  checkPem(pem, (part, check) => {
    try {
      return check();
    } catch (error) {
      throw badData(`${nameOf(part)}: ${messageOf(error)}`);
    }
  });
}
