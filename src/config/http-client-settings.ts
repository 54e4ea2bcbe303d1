/**
 * Turns the keys of Prometheus's `http_config` into the settings of a client.
 * @module
 */

import {
  type Credentials,
  type HttpSettings,
  JWT_GRANT,
  type ProxySettings,
  type TextOrFile,
  type TlsSettings,
} from '../model/http-settings.js';
import type { ConnectionFields, HttpClientFields } from './http-client-schema.js';

export const textOrFile = (inline: string | undefined, file: string | undefined): TextOrFile | undefined =>
  file ? { file } : inline || undefined;

function connectionSettings({ tls_config: own, ...fields }: ConnectionFields): HttpSettings {
  const tls: TlsSettings | undefined = own && {
    ca: textOrFile(own.ca, own.ca_file),
    cert: textOrFile(own.cert, own.cert_file),
    key: textOrFile(own.key, own.key_file),
    serverName: own.server_name,
    skipsVerifying: own.insecure_skip_verify,
    minVersion: own.min_version,
    maxVersion: own.max_version,
  };
  const proxy: ProxySettings = {
    url: fields.proxy_url,
    except: fields.no_proxy,
    isFromEnvironment: fields.proxy_from_environment,
    headers: fields.proxy_connect_header,
  };
  return { tls, proxy: proxy.url || proxy.isFromEnvironment ? proxy : undefined };
}

function oauth2Credentials(own: NonNullable<HttpClientFields['oauth2']>): Credentials {
  const scope: Record<string, string> = own.scopes.length > 0 ? { scope: own.scopes.join(' ') } : {};
  const claims = { iss: own.iss || own.client_id, sub: own.client_id, aud: own.audience || own.token_url, ...scope };
  const assertion = {
    key: textOrFile(own.client_certificate_key, own.client_certificate_key_file) ?? '',
    keyId: own.client_certificate_key_id,
    algorithm: own.signature_algorithm,
    claims: { ...claims, ...own.claims },
  };
  return {
    kind: 'oauth2',
    tokenUrl: own.token_url,
    clientId: own.client_id,
    clientSecret: textOrFile(own.client_secret, own.client_secret_file) ?? '',
    assertion: own.grant_type === JWT_GRANT ? assertion : undefined,
    parameters: { ...scope, ...own.endpoint_params },
    http: connectionSettings(own),
  };
}

function credentialsOf(fields: HttpClientFields): Credentials | undefined {
  const { basic_auth: basic, authorization, sigv4 } = fields;
  if (fields.oauth2) return oauth2Credentials(fields.oauth2);
  if (sigv4) {
    const { service_name: service, region, access_key: accessKey, secret_key: secretKey } = sigv4;
    return { kind: 'sigv4', service, region: region || undefined, accessKey, secretKey };
  }
  if (basic) {
    const username = textOrFile(basic.username, basic.username_file) ?? '';
    return { kind: 'basic', username, password: textOrFile(basic.password, basic.password_file) ?? '' };
  }
  const token = authorization
    ? textOrFile(authorization.credentials, authorization.credentials_file)
    : textOrFile(fields.bearer_token, fields.bearer_token_file);
  return token ? { kind: 'token', type: authorization?.type || 'Bearer', token } : undefined;
}

/** The section must have been settled. */
export function httpSettingsOf(fields: HttpClientFields): HttpSettings {
  const headers = [
    ...Object.entries(fields.headers ?? {}).map(([name, value]) => [name, [value]] as const),
    ...Object.entries(fields.http_headers ?? {}).map(
      ([name, { values, secrets, files }]) =>
        [name, [...values, ...secrets, ...files.flatMap((file) => (file ? { file } : []))]] as const,
    ),
  ];
  return {
    ...connectionSettings(fields),
    credentials: credentialsOf(fields),
    headers: Object.fromEntries(headers.map(([name, values]) => [name.toLowerCase(), values])),
    staysAtRedirect: fields.follow_redirects === false,
  };
}
