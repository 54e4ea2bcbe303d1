/**
 * The way to a cluster's API server: as the section says, as a kubeconfig says, or as a pod's service account.
 * @module
 */

import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { SourceSection } from '../../config/discovery-schema.js';
import { httpSettingsOf } from '../../config/http-client-settings.js';
import { withoutUser, withScheme } from '../../model/urls.js';
import { HttpClient } from '../../net/http-client.js';
import type { Answer, BoundedRequest, OpenAnswer } from '../../net/request.js';
import { hostAndPort } from '../source.js';
import { type Access, readKubeconfig } from './kubeconfig.js';

type Section = SourceSection<'kubernetes_sd_configs'>;

/** What a cluster gives to a program in one of its pods. */
export interface PodEnvironment {
  readonly env: NodeJS.ProcessEnv;
  readonly accountFolder: string;
}

const HEADERS = { accept: 'application/json' };

function accessOf(section: Section, { env, accountFolder }: PodEnvironment): Access {
  if (section.kubeconfig_file) return readKubeconfig(section.kubeconfig_file);
  if (section.api_server)
    return {
      url: withScheme(section.api_server, section.tls_config ? 'https' : 'http'),
      http: httpSettingsOf(section),
    };
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port } = env;
  if (!host || !port)
    throw new Error(
      'KUBERNETES_SERVICE_HOST and KUBERNETES_SERVICE_PORT are not set; outside a cluster, set api_server or kubeconfig_file',
    );
  return {
    url: `https://${hostAndPort(host, port)}`,
    http: {
      tls: { ca: { file: join(accountFolder, 'ca.crt') } },
      credentials: { kind: 'token', type: 'Bearer', token: { file: join(accountFolder, 'token') } },
    },
  };
}

export class ApiServer {
  readonly #currentAccess: () => Access;
  #access: Access;
  #client: HttpClient;

  /** Throws if it is not clear where the server is. */
  constructor(section: Section, pod: PodEnvironment) {
    this.#currentAccess = () => accessOf(section, pod);
    this.#access = this.#currentAccess();
    this.#client = new HttpClient(this.#access.http);
  }

  /** For messages. */
  get name(): string {
    return withoutUser(this.#base);
  }

  async ask(path: string, bounds: Omit<BoundedRequest, 'url'>): Promise<Answer> {
    await this.#renew();
    return this.#client.ask({ url: this.#base + path, headers: HEADERS, ...bounds });
  }

  async open(path: string, signal: AbortSignal): Promise<OpenAnswer> {
    await this.#renew();
    return this.#client.open({ url: this.#base + path, headers: HEADERS, signal });
  }

  close(): Promise<void> {
    return this.#client.close();
  }

  get #base(): string {
    return this.#access.url.replace(/\/+$/, '');
  }

  /** Tools write new credentials into a kubeconfig before the old ones expire. */
  async #renew(): Promise<void> {
    const [access, old] = [this.#currentAccess(), this.#client];
    if (isDeepStrictEqual(access, this.#access)) return;
    [this.#access, this.#client] = [access, new HttpClient(access.http)];
    await old.close();
  }
}
