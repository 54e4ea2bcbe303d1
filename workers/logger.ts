/**
 * The log: JSON lines on standard error.
 * @module
 */

import { destination, pino, stdTimeFunctions } from 'pino';
import type { Log } from '../src/model/log.js';

const STANDARD_ERROR = 2;
const MAX_UNWRITTEN_BYTES = 1024 * 1024;

export function createLog(level: string, thread: string): Log {
  return pino(
    {
      level,
      base: { thread },
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    // A worker that dies would take buffered lines with it, and those tell why it died.
    // A log that cannot be written, as on a full disk, must not end the thread or fill its memory.
    destination({ dest: STANDARD_ERROR, sync: true, maxLength: MAX_UNWRITTEN_BYTES }).on('error', () => {}),
  );
}
