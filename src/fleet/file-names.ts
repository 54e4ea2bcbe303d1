/**
 * The paths of files on the server, and the checksum that goes with a transfer.
 * @module
 */

import { badData, excerpt } from '../model/errors.js';

const MAX_PATH_BYTES = 1024;
const MAX_PART_BYTES = 255;
const MAX_PARTS = 16;

/** Returns the path if it can only lie inside its folder, and throws otherwise. */
export function checkedFilePath(path: string): string {
  const parts = path.split('/');
  const refuse = (cause: string): never => {
    throw badData(`the path ${excerpt(path)} ${cause}; write one such as logs/today.zip`);
  };
  if (parts.some((part) => ['', '.', '..'].includes(part))) refuse('must be relative, with no empty, "." or ".." part');
  if (/[\p{Cc}\p{Surrogate}\\]/u.test(path)) refuse('must not hold control characters or backslashes');
  if (Buffer.byteLength(path) > MAX_PATH_BYTES || parts.some((part) => Buffer.byteLength(part) > MAX_PART_BYTES))
    refuse(`is over the limit of ${MAX_PATH_BYTES} bytes, or ${MAX_PART_BYTES} for one part`);
  if (parts.length > MAX_PARTS) refuse(`has more than ${MAX_PARTS} parts`);
  return path;
}

export const encodeFilePath = (path: string): string => path.split('/').map(encodeURIComponent).join('/');

/** The value of `Content-Digest` (RFC 9530) for a SHA-256 in hexadecimal. */
export const formatDigest = (sha256: string): string => `sha-256=:${Buffer.from(sha256, 'hex').toString('base64')}:`;

/** Nothing if there is no such header. */
export function parseDigest(header: string): string | undefined {
  if (header === '') return undefined;
  const base64 = /(?:^|,)\s*sha-256=:([\w+/]{43}=):/.exec(header)?.[1];
  if (!base64) throw badData(`Content-Digest is ${excerpt(header)}; write sha-256=:<the hash in Base64>:`);
  return Buffer.from(base64, 'base64').toString('hex');
}
