/**
 * The `app` of a workflow: an outside program on a WebSocket, and how it is written.
 * @module
 */

import * as z from 'zod';
import { flag } from '../../config/fields.js';
import { jsonObject, type JsonObject } from '../../model/json.js';
import { MAX_ARGS_BYTES } from '../run.js';

export interface App {
  /** Missing for an app that connects by itself. */
  readonly uri?: string | undefined;
  /** What its variables start as. */
  readonly args: JsonObject;
  /** Whether its run goes on when the user leaves its interaction. */
  readonly transient: boolean;
  /** Whether its own device does not list its interaction. */
  readonly hidden: boolean;
  /** Calls of these directions go to a run that is already there, instead of starting one. */
  readonly absorb: readonly ('inbound' | 'outbound')[];
}

export const appSchema: z.ZodType<App> = z.strictObject({
  uri: z
    .string()
    .max(2048)
    .refine(
      (text) => /^wss?:\/\/[^#\s]+$/.test(text) && URL.canParse(text),
      'expected a URL such as ws://127.0.0.1:8080/hello',
    )
    .optional(),
  args: jsonObject(MAX_ARGS_BYTES).default({}),
  transient: flag.default(true),
  hidden: flag.default(false),
  absorb: z.array(z.enum(['inbound', 'outbound'])).default([]),
});
