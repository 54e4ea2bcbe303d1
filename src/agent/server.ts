/**
 * The daemon as the agent reaches it over HTTP: for its token, and for files.
 * @module
 */

import { existsSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Readable } from 'node:stream';
import { type Dispatcher, request } from 'undici';
import { writeFileAtomically } from '../disk/files.js';
import { type Content, contentOf, receiveFile, streamOf } from '../disk/transfers.js';
import { checkedFilePath, encodeFilePath, formatDigest, parseDigest } from '../fleet/file-names.js';
import { claimedEnrolmentId } from '../fleet/tokens.js';
import { readStart } from '../model/body-start.js';
import { badData, BinnacleError, excerpt, messageOf } from '../model/errors.js';
import { readJson } from '../model/json-text.js';
import { isObject } from '../model/json.js';
import type { Log } from '../model/log.js';
import { readTextFile } from '../model/text-files.js';

export interface ServerOptions {
  /** With `http` or `https`, and no slash at the end. */
  readonly url: string;
  readonly token: string | undefined;
  /** It is read for each connection, so a rotated token needs no restart. */
  readonly tokenFile: string | undefined;
  /** What to enrol as, if the token is an enrolment token. */
  readonly deviceId: string;
}

const OWNER_ONLY = 0o600;
const MAX_ANSWER_BYTES = 64 * 1024;

/** Whether the same may well succeed later. */
export const isPassing = (error: unknown): boolean => error instanceof BinnacleError && error.code === 'unavailable';

async function readEnvelope(body: AsyncIterable<Buffer>): Promise<{ data?: { token?: string }; error?: string }> {
  const { text } = await readStart(body, MAX_ANSWER_BYTES);
  const envelope = readJson(text);
  // A proxy's refusal may be JSON of another form.
  return { error: excerpt(text), ...(isObject(envelope) && envelope) };
}

export async function refusalOf(status: number, body: AsyncIterable<Buffer>): Promise<BinnacleError> {
  const { error } = await readEnvelope(body).catch(() => ({ error: 'nothing' }));
  // A token that is refused may be replaced, and what waits for it must not be dropped meanwhile.
  const mayPass = status >= 500 || [401, 403, 408, 429].includes(status);
  return new BinnacleError(mayPass ? 'unavailable' : 'bad_data', `the server answered ${status}: ${error}`);
}

export class Server {
  readonly url: string;
  readonly #options: ServerOptions;
  readonly #enrolledTokenPath: string;
  readonly #log: Log;
  #enrolling: Promise<string> | undefined;

  /** Throws if the token cannot be read. */
  constructor(options: ServerOptions, enrolledTokenPath: string, log: Log) {
    this.url = options.url;
    this.#options = options;
    this.#enrolledTokenPath = enrolledTokenPath;
    this.#log = log;
    this.#givenToken();
  }

  async authorization(): Promise<string> {
    const given = this.#givenToken();
    if (claimedEnrolmentId(given) === undefined) return `Bearer ${given}`;
    if (existsSync(this.#enrolledTokenPath)) return `Bearer ${readTextFile(this.#enrolledTokenPath).trim()}`;
    this.#enrolling ??= this.#enrol(given).finally(() => (this.#enrolling = undefined));
    return `Bearer ${await this.#enrolling}`;
  }

  /** What to do about a token that is refused, beyond what the daemon says. */
  get tokenAdvice(): string {
    return existsSync(this.#enrolledTokenPath) ? `; to enrol again, remove ${this.#enrolledTokenPath}` : '';
  }

  /** With `known`, the file must still be what it was when that was taken. */
  async upload(file: FileHandle, destination: string, signal: AbortSignal, known?: Content): Promise<Content> {
    const content = known ?? (await contentOf(file));
    const headers = {
      authorization: await this.#transferAuthorization(),
      'content-length': String(content.bytes),
      'content-digest': formatDigest(content.sha256),
    };
    const response = await this.#request('PUT', fileRoute(destination), headers, streamOf(file, content.bytes), signal);
    await response.body.dump();
    return content;
  }

  async download(source: string, path: string, mode: number | undefined, signal: AbortSignal): Promise<Content> {
    const { body, headers } = await this.#request(
      'GET',
      fileRoute(source),
      { authorization: await this.#transferAuthorization() },
      null,
      signal,
    );
    try {
      const sha256 = parseDigest(String(headers['content-digest'] ?? ''));
      if (!sha256) throw badData('the server sent no Content-Digest; let it through any proxy between');
      return await receiveFile(body, { path, draftFolder: dirname(path), sha256, mode });
    } catch (error) {
      // A disk that cannot be written will not mend itself within the step.
      throw error instanceof BinnacleError ? badData(error.message) : this.#unreachable(error);
    } finally {
      body.on('error', () => {}).destroy();
    }
  }

  /** The token's file may be missing or empty while it is replaced, and a file must not be given up on for that. */
  #transferAuthorization(): Promise<string> {
    return this.authorization().catch((error: unknown) =>
      Promise.reject(new BinnacleError('unavailable', messageOf(error))),
    );
  }

  #givenToken(): string {
    const { token, tokenFile } = this.#options;
    const given = (tokenFile === undefined ? token : readTextFile(tokenFile))?.trim();
    if (given && /^[\x21-\x7e]+$/.test(given)) return given;
    throw badData(
      `${given ? 'the token is not one word' : 'there is no token'}; give the device's with --token, --token-file or BINNACLE_TOKEN`,
    );
  }

  async #enrol(enrolmentToken: string): Promise<string> {
    const { deviceId: id } = this.#options;
    const { body } = await this.#request(
      'POST',
      'enrol',
      { authorization: `Bearer ${enrolmentToken}` },
      JSON.stringify({ id }),
    );
    const token = (await readEnvelope(body)).data?.token;
    if (!token) throw badData(`${this.url} gave no token; check --server`);
    writeFileAtomically(this.#enrolledTokenPath, `${token}\n`, OWNER_ONLY);
    this.#log.info({ device: id }, 'enrolled');
    return token;
  }

  async #request(
    method: string,
    route: string,
    headers: Record<string, string>,
    body: string | Readable | null,
    signal?: AbortSignal,
  ): Promise<Dispatcher.ResponseData> {
    const response = await request(`${this.url}/api/v1/${route}`, { method, headers, body, signal }).catch(
      (error: unknown) => Promise.reject(error instanceof BinnacleError ? error : this.#unreachable(error)),
    );
    if (response.statusCode !== 200) throw await refusalOf(response.statusCode, response.body);
    return response;
  }

  #unreachable(cause: unknown): BinnacleError {
    return new BinnacleError('unavailable', `cannot reach ${this.url}: ${messageOf(cause)}`);
  }
}

const fileRoute = (path: string): string => `device/files/${encodeFilePath(checkedFilePath(path))}`;
