/**
 * RE2JS, loaded on first use: most threads never need it, and it is large enough to slow the start.
 * @module
 */

import { createRequire } from 'node:module';
import type { RE2JS } from 're2js';

export const re2 = (): typeof RE2JS => (createRequire(import.meta.url)('re2js') as { RE2JS: typeof RE2JS }).RE2JS;
