/**
 * The shape of the file that `--web.config.file` names.
 * @module
 */

import { getCiphers } from 'node:tls';
import * as z from 'zod';
import { count, duration, flag, parsedText, refusing } from './fields.js';
import { headerValue, textAndFile, tlsVersion } from './http-client-schema.js';
import { filePath, Ignored } from './marks.js';

const CURVES = { CurveP256: 'P-256', CurveP384: 'P-384', CurveP521: 'P-521', X25519: 'X25519' };

/** From the standard's name, such as `TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA`, to OpenSSL's. */
const cipher = parsedText('the name of a cipher suite, such as TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256', (name) => {
  const own = name.includes('_WITH_')
    ? name
        .replace(/^TLS_(RSA_WITH_)?|WITH_|_CBC/g, '')
        .replace('AES_', 'AES')
        .replace('POLY1305_SHA256', 'POLY1305')
        .replaceAll('_', '-')
    : name;
  return getCiphers().includes(own.toLowerCase()) ? own : undefined;
});

const text = z.string().optional();

const tlsServer = z
  .strictObject({
    cert: text,
    cert_file: filePath,
    key: text,
    key_file: filePath,
    client_ca: text,
    client_ca_file: filePath,
    client_auth_type: z
      .enum([
        '',
        'NoClientCert',
        'RequestClientCert',
        'RequireAnyClientCert',
        'RequireClientCert',
        'VerifyClientCertIfGiven',
        'RequireAndVerifyClientCert',
      ])
      .transform((type) => type || 'NoClientCert')
      .default('NoClientCert'),
    client_allowed_sans: z.array(z.string()).default([]),
    min_version: tlsVersion,
    max_version: tlsVersion,
    cipher_suites: z.array(cipher).default([]),
    prefer_server_cipher_suites: flag.default(true),
    curve_preferences: z
      .array(z.enum(Object.keys(CURVES) as [keyof typeof CURVES]).transform((name) => CURVES[name]))
      .default([]),
  })
  .superRefine(
    refusing((tls) => {
      const [hasCa, asksClients] = [
        Boolean(tls.client_ca || tls.client_ca_file),
        tls.client_auth_type !== 'NoClientCert',
      ];
      const missing = (['cert', 'key'] as const).filter((key) => !tls[key] && !tls[`${key}_file`]);
      if (missing.length === 1 || (missing.length === 2 && (hasCa || asksClients)))
        return `missing one of ${missing[0]} or ${missing[0]}_file`;
      if (hasCa && !asksClients)
        return 'a client CA is set without a policy; set client_auth_type: RequireAndVerifyClientCert';
      if (tls.client_allowed_sans.length > 0 && !tls.client_auth_type.startsWith('Require'))
        return 'client_allowed_sans needs a certificate to look at; set client_auth_type: RequireAndVerifyClientCert';
      return textAndFile(tls, 'cert', 'key', 'client_ca');
    }),
  );

const oneOrBlank = (...values: string[]): z.ZodOptional<z.ZodString> =>
  z
    .string()
    .regex(new RegExp(`^(${values.join('|')}|)$`, 'i'), `expected ${values.join(' or ')}`)
    .optional();

export const webSchema = z.strictObject({
  tls_server_config: tlsServer.optional(),
  http_server_config: z
    .strictObject({
      http2: flag.transform((isOn) => isOn && new Ignored(isOn, 'requests are served with HTTP/1.1')).optional(),
      headers: z
        .strictObject({
          'Content-Security-Policy': headerValue.optional(),
          'X-Frame-Options': oneOrBlank('deny', 'sameorigin'),
          'X-Content-Type-Options': oneOrBlank('nosniff'),
          'X-XSS-Protection': headerValue.optional(),
          'Strict-Transport-Security': headerValue.optional(),
        })
        .default({}),
    })
    .prefault({}),
  basic_auth_users: z
    .record(
      z.string(),
      z
        .string()
        .regex(
          /^\$2[abxy]?\$(0[4-9]|[12]\d|3[01])\$[./A-Za-z0-9]{53}$/,
          'is not a bcrypt hash; make one with htpasswd -nBC 10 "" | tr -d :',
        ),
    )
    .default({}),
  rate_limit: z.strictObject({ interval: duration.default(0), burst: count.default(0) }).prefault({}),
});

export type WebSection = z.infer<typeof webSchema>;
