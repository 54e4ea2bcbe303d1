/**
 * The `apps` section of the configuration: the outside services that apps may use.
 * @module
 */

import * as z from 'zod';

const url = z
  .string()
  .refine((text) => /^https?:\/\//.test(text) && URL.canParse(text), 'expected a URL such as http://127.0.0.1:5000');

export const appsSchema = z.strictObject({
  translate: z.strictObject({ url, api_key: z.string().optional() }).optional(),
  sms: z.strictObject({ url, bearer_token: z.string().optional() }).optional(),
});

export type AppsSection = z.infer<typeof appsSchema>;
