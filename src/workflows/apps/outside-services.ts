/**
 * `translate` and `sms`, which go to HTTP services that the configuration names.
 * @module
 */

import type { AppsSection } from '../../config/apps-schema.js';
import type { Clock } from '../../model/clock.js';
import { badData } from '../../model/errors.js';
import { newId } from '../../model/ids.js';
import { isObject } from '../../model/json.js';
import type { Run } from '../run.js';
import type { CallServices } from '../steps/calls.js';
import type { AppRequest } from './request.js';

export type OutsideServices = AppsSection;

interface Means {
  readonly run: Run;
  readonly calls: Pick<CallServices, 'request'>;
  readonly outside: () => OutsideServices;
  readonly clock: Clock;
  readonly signal: AbortSignal;
}

/** SDKs wait five seconds for a response. */
const TIMEOUT_MS = 4500;

async function post(
  url: string,
  body: object,
  token: string | undefined,
  means: Means,
): Promise<Readonly<Record<string, unknown>>> {
  const controller = new AbortController();
  const abort = (): void => controller.abort(new Error(`no answer within ${TIMEOUT_MS / 1000}s`));
  const timer = means.clock.setTimeout(abort, TIMEOUT_MS);
  means.signal.addEventListener('abort', abort);
  const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
  const { output, error } = await means.calls.request(
    { type: 'http', url, method: 'POST', headers, body: JSON.stringify(body) },
    controller.signal,
  );
  means.clock.clearTimeout(timer);
  means.signal.removeEventListener('abort', abort);
  if (error !== undefined) throw badData(error);
  return isObject(output) && isObject(output.json) ? output.json : {};
}

/** LibreTranslate names a language without its region, and Filipino as Tagalog. */
const languageOf = (tag: string): string => tag.split('-')[0]!.toLowerCase().replace(/^fil$/, 'tl');

export async function translate(request: AppRequest, means: Means): Promise<object> {
  const service = means.outside().translate;
  if (!service) throw badData('there is no translation service; set apps.translate.url in the configuration');
  const languages = {
    source: languageOf(request.optionalText('from_lang') ?? 'auto'),
    target: languageOf(request.text('to_lang')),
  };
  const body = { q: request.text('text'), ...languages, format: 'text', api_key: service.api_key };
  const { translatedText: text } = await post(
    service.url.replace(/(\/translate)?\/*$/, '/translate'),
    body,
    undefined,
    means,
  );
  if (typeof text !== 'string') throw badData("the translation service's answer has no translatedText");
  return { text };
}

export async function sendSms(request: AppRequest, means: Means): Promise<object> {
  const [service, { run, clock }] = [means.outside().sms, means];
  if (!service) throw badData('there is no SMS service; set apps.sms.url in the configuration');
  const message = {
    id: newId(clock.now()),
    to: request.text('uri'),
    text: request.text('text'),
    type: request.optionalText('type'),
  };
  const answer = await post(
    service.url,
    { ...message, run: run.id, workflow: run.workflow },
    service.bearer_token,
    means,
  );
  return { message_id: typeof answer.id === 'string' ? answer.id : message.id };
}
