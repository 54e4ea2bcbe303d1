/**
 * Prometheus's `http_config`: the keys with which any section says how to reach its server.
 * @module
 */

import * as z from 'zod';
import { JWT_GRANT, TLS_VERSIONS, type TlsVersion } from '../model/http-settings.js';
import { flag, httpUrl, labelMap, refusing, unsupported } from './fields.js';
import { filePath, Ignored } from './marks.js';

/** Those that a request sets by itself. */
const RESERVED_HEADERS = new Set(
  `authorization host content-encoding content-length content-type user-agent connection keep-alive proxy-authenticate
  proxy-authorization www-authenticate accept-encoding x-prometheus-remote-write-version x-prometheus-remote-read-version
  x-prometheus-scrape-timeout-seconds x-amz-date x-amz-security-token x-amz-content-sha256 transfer-encoding upgrade`.split(
    /\s+/,
  ),
);

const text = z.string().optional();
const anyHeaderName = z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/, 'is not a valid name for a header');
export const headerValue = z
  .string()
  .regex(/^[\t -~\xa0-\xff]*$/, 'a header cannot hold a line break or such a character');

export const headerName = anyHeaderName.superRefine(
  refusing((name) => {
    if (name.toLowerCase() === 'authorization')
      return 'authorization header must be changed via the basic_auth, authorization, oauth2 or sigv4 parameter';
    return RESERVED_HEADERS.has(name.toLowerCase()) && `${name} is a reserved header. It must not be changed`;
  }),
);

export const tlsVersion = z.enum(Object.keys(TLS_VERSIONS) as [TlsVersion]).optional();

/** The fault if a text is given both as itself and as a file. */
export function textAndFile(section: Readonly<Record<string, unknown>>, ...keys: string[]): string | undefined {
  const key = keys.find((each) => section[each] && section[`${each}_file`]);
  return key && `at most one of ${key} & ${key}_file must be configured`;
}

const tlsConfig = z
  .strictObject({
    ca: text,
    ca_file: filePath,
    cert: text,
    cert_file: filePath,
    key: text,
    key_file: filePath,
    server_name: text,
    insecure_skip_verify: flag.optional(),
    min_version: tlsVersion,
    max_version: tlsVersion,
  })
  .superRefine(
    refusing(
      (tls) =>
        textAndFile(tls, 'ca', 'cert', 'key') ??
        (!(tls.cert || tls.cert_file) !== !(tls.key || tls.key_file)
          ? 'a client certificate and its key go together; set both or neither'
          : (tls.max_version ?? 'TLS13') < (tls.min_version ?? 'TLS10') && 'max_version must not be below min_version'),
    ),
  );

const connectionFields = {
  tls_config: tlsConfig.optional(),
  proxy_url: z
    .string()
    .refine(
      (url) => url === '' || (/^(https?|socks5):\/\//.test(url) && URL.canParse(url)),
      'expected an http, https or socks5 URL',
    )
    .optional(),
  no_proxy: text,
  proxy_from_environment: flag.optional(),
  proxy_connect_header: z.record(anyHeaderName, z.array(headerValue)).optional(),
};

export type ConnectionFields = z.infer<z.ZodObject<typeof connectionFields>>;

function proxyFault(fields: ConnectionFields): string | false {
  const { proxy_url: url, no_proxy: except, proxy_from_environment: isFromEnvironment } = fields;
  if (isFromEnvironment)
    return Boolean(url || except) && 'proxy_from_environment goes with neither proxy_url nor no_proxy';
  return !url && Boolean(except || fields.proxy_connect_header) && 'no_proxy and proxy_connect_header need a proxy_url';
}

const oauth2 = z
  .strictObject({
    client_id: z.string().min(1),
    client_secret: text,
    client_secret_file: filePath,
    token_url: httpUrl,
    scopes: z.array(z.string()).default([]),
    endpoint_params: labelMap.default({}),
    grant_type: z.enum(['client_credentials', JWT_GRANT]).optional(),
    client_certificate_key: text,
    client_certificate_key_file: filePath,
    client_certificate_key_id: text,
    signature_algorithm: z.enum(['RS256', 'RS384', 'RS512']).default('RS256'),
    iss: text,
    audience: text,
    claims: labelMap.default({}),
    ...connectionFields,
  })
  .superRefine(refusing((own) => textAndFile(own, 'client_secret', 'client_certificate_key') ?? proxyFault(own)));

export const sigv4Config = z
  .strictObject({
    region: text,
    access_key: text,
    secret_key: text,
    service_name: z.string().default('aps'),
    ...unsupported(
      ['profile', 'role_arn', 'external_id', 'use_fips_sts_endpoint'],
      'give the keys here or in the environment, or go through a signing proxy',
    ),
  })
  .refine((keys) => !keys.access_key === !keys.secret_key, 'access_key and secret_key go together')
  .optional();

/** Spread these into a section, and check that with `httpClientFault`. */
export const httpClientFields = {
  basic_auth: z
    .strictObject({ username: text, username_file: filePath, password: text, password_file: filePath })
    .superRefine(refusing((own) => textAndFile(own, 'username', 'password')))
    .optional(),
  authorization: z
    .strictObject({
      type: headerValue
        .trim()
        .refine((type) => type.toLowerCase() !== 'basic', 'cannot be Basic; use basic_auth')
        .optional(),
      credentials: text,
      credentials_file: filePath,
    })
    .superRefine(refusing((own) => textAndFile(own, 'credentials')))
    .optional(),
  bearer_token: text,
  bearer_token_file: filePath,
  oauth2: oauth2.optional(),
  ...connectionFields,
  follow_redirects: flag.optional(),
  enable_http2: flag.transform((isOn) => isOn && new Ignored(isOn, 'requests are made with HTTP/1.1')).optional(),
  http_headers: z
    .record(
      headerName,
      z.strictObject({
        values: z.array(headerValue).default([]),
        secrets: z.array(headerValue).default([]),
        files: z.array(filePath).default([]),
      }),
    )
    .optional(),
};

export type HttpClientFields = z.infer<z.ZodObject<typeof httpClientFields>> & {
  readonly sigv4?: z.infer<typeof sigv4Config>;
  readonly headers?: Readonly<Record<string, string>>;
};

export function httpClientFault(fields: HttpClientFields): string | false {
  const ways = (...values: unknown[]): number => values.filter(Boolean).length;
  const { basic_auth: basic, oauth2: oauth, authorization, sigv4 } = fields;
  const bearer = fields.bearer_token || fields.bearer_token_file;
  if (bearer && (basic ?? oauth))
    return 'at most one of basic_auth, oauth2, bearer_token & bearer_token_file must be configured';
  if (bearer && authorization) return 'authorization is not compatible with bearer_token & bearer_token_file';
  if (ways(basic, oauth, authorization) > 1)
    return 'at most one of basic_auth, oauth2 & authorization must be configured';
  if (ways(basic, oauth, authorization, bearer, sigv4) > 1) return 'sigv4 goes with no other way of signing in';
  return textAndFile(fields, 'bearer_token') ?? proxyFault(fields);
}
