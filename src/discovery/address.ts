import { badData, excerpt } from '../model/errors.js';
import { type Labels, labelValue } from '../model/labels.js';

/** The URL, with no path, that a target's labels give. `pathKey` is the setting in which a path belongs. */
export function originOf(labels: Labels, pathKey: string): URL {
  const [scheme, address] = [labelValue(labels, '__scheme__'), labelValue(labels, '__address__')];
  if (scheme !== 'http' && scheme !== 'https') throw badData(`the scheme ${excerpt(scheme)} is not http or https`);
  if (/[/?#@\s\\]/.test(address) || !URL.canParse(`${scheme}://${address}`))
    throw badData(`${excerpt(address)} is not a valid hostname; write host:port, and set scheme and ${pathKey} apart`);
  return new URL(`${scheme}://${address}`);
}
