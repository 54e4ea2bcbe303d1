/**
 * Which parts of a configuration are secret, and how it looks without them.
 * @module
 */

import { shownUrl, withoutUser } from '../model/urls.js';

/** All that lies under these keys is secret. */
const SECRET_KEYS = new Set(
  `password bearer_token credentials token client_secret client_certificate_key key secret_key secrets api_key headers
  proxy_connect_header endpoint_params secret_access_key session_token basic_auth_users`.split(/\s+/),
);

/** Under these the keys are the user's own, and `key` or `token` is only a label. */
const LABEL_KEYS = new Set(['labels', 'external_labels', 'required_matchers', 'node_meta']);

/** The texts under these are URLs. Under `endpoints` the keys are too. */
const URL_KEYS = /^((\w+_)?url|endpoints?|functions)$/;
/** A secret that is written in the wrong shape would be found here. */
const SECTIONS_WITH_SECRETS = new Set(['basic_auth', 'authorization', 'oauth2', 'sigv4', 'http_headers', 'tls_config']);

export const mayHoldSecret = (path: readonly PropertyKey[]): boolean =>
  path.some((key) => SECRET_KEYS.has(String(key))) || SECTIONS_WITH_SECRETS.has(String(path.at(-1)));

/** For a file that cannot be read, so that there is no path to go by. */
export const lineHoldsSecret = (line: string): boolean =>
  [...line.matchAll(/\b(\w+)["']?:/g)].some(([, key]) => SECRET_KEYS.has(key!));

const hidden = (): string => '<secret>';

function masked(value: unknown, mask: (text: string) => string): unknown {
  if (typeof value === 'string') return mask(value);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => masked(item, mask));
  return Object.fromEntries(
    Object.entries(value).map(([key, part]) => {
      if (mask === hidden || SECRET_KEYS.has(key)) return [key, masked(part, hidden)];
      if (LABEL_KEYS.has(key)) return [key, part];
      return [shownUrl(key), masked(part, URL_KEYS.test(key) ? shownUrl : mask)];
    }),
  );
}

export const withoutSecrets = (config: unknown): unknown => masked(config, withoutUser);
