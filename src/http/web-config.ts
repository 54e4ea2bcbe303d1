/**
 * What `--web.config.file` says: TLS, client certificates, users and headers.
 * @module
 */

import { statSync } from 'node:fs';
import { createSecureContext, type SecureContextOptions, type TLSSocket } from 'node:tls';
import { settle } from '../config/marks.js';
import { type WebSection, webSchema } from '../config/web-schema.js';
import { YamlFile } from '../config/yaml-file.js';
import { SECOND_MS } from '../model/duration.js';
import { badData, messageOf } from '../model/errors.js';
import { TLS_VERSIONS } from '../model/http-settings.js';
import type { Log } from '../model/log.js';
import { checkPem, type Pem, type PemPart } from '../model/pem.js';
import { readTextFile } from '../model/text-files.js';

const CHECKED_EVERY_MS = SECOND_MS;

export interface ServerTls {
  readonly context: SecureContextOptions;
  readonly asksForCertificate: boolean;
  /** Why a client is turned away, if it is. */
  readonly refusalOf: (socket: TLSSocket) => string | undefined;
}

export interface WebConfig {
  readonly tls: ServerTls | undefined;
  readonly headers: Readonly<Record<string, string>>;
  /** Each one's bcrypt hash. */
  readonly users: ReadonlyMap<string, string>;
  readonly rateLimit: WebSection['rate_limit'];
  /** All that it was read from. */
  readonly paths: readonly string[];
  readonly warnings: readonly string[];
}

type TlsSection = NonNullable<WebSection['tls_server_config']>;

/** Node lists them as `DNS:a, IP Address:b`, with any that holds a comma in the quotes of JSON. */
const namesIn = (list: string): string[] =>
  [...list.matchAll(/[^:]+:("(?:[^"\\]|\\.)*"|[^,]*)(?:, |$)/g)].map(([, name]) =>
    name!.startsWith('"') ? (JSON.parse(name!) as string) : name!,
  );

function refusalBy({ client_auth_type: type, client_allowed_sans: names }: TlsSection): ServerTls['refusalOf'] {
  return (socket) => {
    // A resumed session counts as authorized even if it never had a certificate.
    const certificate = socket.getPeerX509Certificate();
    if (!certificate) return type.startsWith('Require') ? 'it sent no certificate' : undefined;
    if (type.includes('Verify') && !socket.authorized)
      return `its certificate does not pass client_ca: ${String(socket.authorizationError)}`;
    const isAllowed =
      names.length === 0 || namesIn(certificate.subjectAltName ?? '').some((name) => names.includes(name));
    return isAllowed ? undefined : 'its certificate has none of client_allowed_sans';
  };
}

const PEM_KEYS = { ca: 'client_ca', cert: 'cert', key: 'key' } as const;

function pemOf(section: TlsSection, file: YamlFile): Pem {
  const fileOf = (part: PemPart): string | undefined => section[`${PEM_KEYS[part]}_file`];
  const pathOf = (part: PemPart): string[] => ['tls_server_config', PEM_KEYS[part] + (fileOf(part) ? '_file' : '')];
  const textOf = (part: PemPart): string | undefined =>
    fileOf(part) ? file.at(pathOf(part), () => readTextFile(fileOf(part)!)) : section[PEM_KEYS[part]] || undefined;
  const pem = { cert: textOf('cert'), key: textOf('key'), ca: textOf('ca') };
  const validTo = checkPem(pem, (part, check) => file.at(pathOf(part), check))?.validTo;
  if (validTo && Date.parse(validTo) < Date.now())
    file.warnings.push(`${file.placeOf(pathOf('cert'))}: the certificate expired on ${validTo}; renew it`);
  return pem;
}

function tlsOf(section: TlsSection, file: YamlFile): ServerTls | undefined {
  const { min_version: min = 'TLS12', max_version: max = 'TLS13', cipher_suites: suites } = section;
  // OpenSSL refuses the old versions at its usual level.
  const ciphers = min < 'TLS12' ? [...(suites.length > 0 ? suites : ['DEFAULT']), '@SECLEVEL=0'] : suites;
  const context = {
    ...pemOf(section, file),
    minVersion: TLS_VERSIONS[min],
    maxVersion: TLS_VERSIONS[max],
    ciphers: ciphers.join(':') || undefined,
    honorCipherOrder: section.prefer_server_cipher_suites,
    ecdhCurve: section.curve_preferences.join(':') || undefined,
  };
  if (context.cert === undefined) return undefined;
  file.at(['tls_server_config'], () => createSecureContext(context));
  return { context, asksForCertificate: section.client_auth_type !== 'NoClientCert', refusalOf: refusalBy(section) };
}

export function readWebConfig(path: string): WebConfig {
  const file = new YamlFile(path);
  // A key that was left without its value, such as a user's, must not leave the daemon open without a word.
  file.keepValuelessKeys();
  const section = file.readAsPrometheus(webSchema, false);
  const named = settle(section, file);
  const headers = Object.entries(section.http_server_config.headers).flatMap(([name, value]) =>
    value ? [[name.toLowerCase(), value] as const] : [],
  );
  return {
    tls: section.tls_server_config && tlsOf(section.tls_server_config, file),
    headers: Object.fromEntries(headers),
    users: new Map(Object.entries(section.basic_auth_users)),
    rateLimit: section.rate_limit,
    paths: [path, ...named.map((each) => each.path)],
    warnings: file.warnings,
  };
}

function stampOf(paths: readonly string[]): string {
  const stats = paths.map((path) => statSync(path, { throwIfNoEntry: false }));
  return JSON.stringify(stats.map((each) => [each?.ino, each?.ctimeMs, each?.size]));
}

/** Follows the file and the certificates that it names. While they have a fault, the last good settings stay. */
export class WatchedWebConfig {
  readonly #log: Log;
  #config: WebConfig;
  #stamp = '';
  #fault: string | undefined;
  #checkedAt = -Infinity;

  constructor(
    readonly path: string,
    log: Log,
  ) {
    this.#log = log;
    this.#config = readWebConfig(path);
    for (const warning of this.#config.warnings) log.warn({}, warning);
  }

  get current(): WebConfig {
    if (performance.now() - this.#checkedAt >= CHECKED_EVERY_MS) this.#check();
    return this.#config;
  }

  #check(): void {
    this.#checkedAt = performance.now();
    try {
      const stamp = stampOf(this.#config.paths);
      if (stamp === this.#stamp) return;
      const config = readWebConfig(this.path);
      if (!config.tls !== !this.#config.tls) throw badData('turning TLS on or off needs a restart');
      // A file that is being written is empty for a moment.
      if (config.users.size === 0 && this.#config.users.size > 0)
        throw badData('removing the last user needs a restart');
      [this.#config, this.#stamp, this.#fault] = [config, stamp, undefined];
    } catch (failure) {
      const error = messageOf(failure);
      if (error !== this.#fault) this.#log.error({ error }, 'the web configuration was refused, and the old one stays');
      this.#fault = error;
    }
  }
}
