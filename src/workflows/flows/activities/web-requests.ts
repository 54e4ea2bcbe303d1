/**
 * The HTTP requests of REST and Lambda services. A value stays a value wherever it lands in one.
 * @module
 */

import { badData, excerpt } from '../../../model/errors.js';
import { type Escape, textOf } from '../../../model/json-text.js';
import { type Json, own } from '../../../model/json.js';
import { percentEncode } from '../../../model/urls.js';
import type { Scope } from '../../../tdm/expressions/evaluate.js';
import { fill, fillText, parseTemplate } from '../../../tdm/expressions/templates.js';
import type { Operation } from '../../../tdm/flow.js';
import { valuesOf } from '../../../tdm/mappings.js';
import { inUrl } from '../../steps/escapes.js';
import type { HttpCall } from '../../steps/http-call.js';
import { type FlowSettings, systemValue } from '../settings.js';

export interface WebRequest extends HttpCall {
  /** It is signed when it is sent, so that no key reaches the journal. */
  readonly signing: { readonly service: string; readonly region: string } | undefined;
}

type Rest = Extract<Operation, { type: 'http' }>;

/** Lambda takes a function's name in place of its ARN. */
const LAMBDA_ARN = /^(?:(?:arn:[\w-]+:lambda:([\w-]+):)?[^:]*:function:)?([\w.-]+)(?::([\w$.-]+))?$/;
const NO_REGION = 'SigV4 needs a region; set flows.aws.region or AWS_REGION';
const NO_KEYS = 'set flows.aws.access_key_id and secret_access_key, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY';

const encoded = (text: string): string => percentEncode(text, /[^\w.~-]+/g);

const formOf = (fields: readonly (readonly [string, Json])[]): string =>
  fields.flatMap(([name, value]) => (value === null ? [] : `${encoded(name)}=${encoded(textOf(value))}`)).join('&');

/** A definition that starts its URL with a value leaves the address to the flow. */
const inAddress: Escape = (value, place) => (place.before === '' ? textOf(value) : inUrl(value, place));

const inJson: Escape = (value, { before }) =>
  before.replace(/\\./g, '').split('"').length % 2 === 0
    ? JSON.stringify(textOf(value)).slice(1, -1)
    : JSON.stringify(value);

const inMarkup: Escape = (value) => textOf(value).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** Returns the body, and its type unless a header gives another. */
function bodyOf({ params, method }: Rest, scope: Scope, isForm: boolean): [body?: string, type?: string] {
  const whole = params.find(({ name }) => name === '')?.value;
  if (whole === undefined && (params.length === 0 || method === 'GET')) return [];
  if (whole === undefined)
    return isForm
      ? [formOf(valuesOf(params, scope))]
      : [JSON.stringify(Object.fromEntries(valuesOf(params, scope))), 'application/json'];
  const [start] = typeof whole === 'string' ? parseTemplate(whole).parts : [];
  if (typeof start !== 'string') {
    const value = fill(whole, scope);
    return [textOf(value), typeof value === 'string' ? 'text/plain; charset=utf-8' : 'application/json'];
  }
  const [escape, type] = /^\s*[{[]/.test(start)
    ? [inJson, 'application/json']
    : /^\s*</.test(start)
      ? [inMarkup, 'application/xml']
      : [isForm ? (value: Json): string => encoded(textOf(value)) : textOf, 'text/plain; charset=utf-8'];
  return [fillText(whole as string, scope, escape), type];
}

/** The longest of the configuration's prefixes that fits is replaced. */
function addressOf(written: string, { endpoints }: FlowSettings): URL {
  const fits = (prefix: string): boolean =>
    written.startsWith(prefix) && /^([/?]|$)/.test(written.slice(prefix.length));
  const prefixes = Object.entries(endpoints).map(
    (pair) => pair.map((url) => url.replace(/\/$/, '')) as [string, string],
  );
  const [from = '', to = ''] =
    prefixes.filter(([prefix]) => fits(prefix)).sort(([a], [b]) => b.length - a.length)[0] ?? [];
  const url = to + written.slice(from.length);
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) throw badData(`${excerpt(url)} is not an http or https URL`);
  return new URL(url);
}

/** `key` is the same for every attempt of one step of one run. */
export function restRequest(operation: Rest, scope: Scope, settings: FlowSettings, key: string): WebRequest {
  const { method, signedFor: service } = operation;
  const written = fillText(operation.url, scope, inAddress);
  const url = addressOf(written, settings);
  url.search = [url.search.slice(1), formOf(valuesOf(operation.query, scope))].filter(Boolean).join('&');
  const given = valuesOf(operation.headers, scope).flatMap(([name, value]) =>
    value === null ? [] : [[name.toLowerCase(), textOf(value)] as const],
  );
  const unfit = given.find(([name, value]) => !/^[\w!#$%&'*+.^`|~-]+$/.test(name) || /[^\t\x20-\x7e]/.test(value));
  if (unfit)
    throw badData(`the header ${excerpt(unfit[0])} cannot be ${excerpt(unfit[1])}: a header is one line of ASCII`);
  const [body, type] = bodyOf(
    operation,
    scope,
    given.some(([name, value]) => name === 'content-type' && /x-www-form-urlencoded/i.test(value)),
  );
  const region =
    /^https?:\/\/[^/]*\.([a-z]{2}(?:-[a-z]+)+-\d)\.amazonaws\.com/.exec(written)?.[1] ?? settings.aws.region;
  if (service !== undefined && region === undefined) throw badData(NO_REGION);
  if (service !== undefined && !(settings.aws.access_key_id && settings.aws.secret_access_key))
    throw badData(`SigV4 needs keys; ${NO_KEYS}`);
  return {
    type: 'http',
    method,
    url: url.href,
    headers: {
      'idempotency-key': key,
      ...(type !== undefined && { 'content-type': type }),
      ...Object.fromEntries(given),
    },
    body,
    signing: service === undefined ? undefined : { service, region: region! },
  };
}

/** An endpoint that stands in for Lambda may need no keys, so without any the request goes unsigned. */
export function lambdaRequest(
  template: string,
  scope: Scope,
  body: string,
  settings: FlowSettings,
  key: string,
): WebRequest {
  const { lambda, aws } = settings;
  // A function that has a URL of its own needs no account at AWS.
  const anywhere = { ...settings, aws: { region: aws.region ?? 'none', account_id: aws.account_id ?? 'none' } };
  const valueOf = (name: string): Json | undefined => systemValue(name, anywhere) ?? scope.valueOf(name);
  const arn = fillText(template, { ...scope, valueOf });
  const [, region = aws.region, name, qualifier] = LAMBDA_ARN.exec(arn) ?? [];
  if (name === undefined) throw badData(`${excerpt(arn)} is not the ARN of a Lambda function`);
  const common = {
    type: 'http',
    method: 'POST',
    headers: { 'idempotency-key': key, 'content-type': 'application/json' },
    body,
  } as const;
  const url = [arn, `${name}:${qualifier}`, name].map((each) => own(lambda.functions, each)).find(Boolean);
  if (url !== undefined) return { ...common, url, signing: undefined };
  if (lambda.endpoint === undefined)
    throw badData(
      `there is no address for the function ${name}; set flows.lambda.endpoint, or give it a URL under flows.lambda.functions`,
    );
  const hasKeys = Boolean(aws.access_key_id && aws.secret_access_key);
  if (hasKeys && region === undefined) throw badData(NO_REGION);
  return {
    ...common,
    url: `${lambda.endpoint.replace(/\/$/, '')}/2015-03-31/functions/${encoded(fillText(template, scope))}/invocations`,
    headers: { ...common.headers, 'x-amz-invocation-type': 'RequestResponse' },
    signing: hasKeys ? { service: 'lambda', region: region! } : undefined,
  };
}
