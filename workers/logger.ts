/**
 * The log: JSON lines on standard error.
 * @module
 */

import { destination, pino, stdTimeFunctions } from 'pino';
import type { Log } from '../src/model/log.js';

const STANDARD_ERROR = 2;

export function createLog(level: string, thread: string): Log {
  return pino(
    {
      level,
      base: { thread },
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    // A worker that dies would take buffered lines with it, and those tell why it died.
    destination({ dest: STANDARD_ERROR, sync: true }),
  );
}
