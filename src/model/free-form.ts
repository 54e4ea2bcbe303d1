/**
 * Data in YAML that no schema explains, so that `5` must be a number by its looks. The daemon reads it, and the builder writes it.
 * @module
 */

/** The keys under which a workflow has such data. */
export const FREE_FORM_KEYS = ['args', 'json', 'vibrate', 'listen'];

/** For a scalar without quotes. It is a number only if that would be written the same way again, so `007` and `1.10` stay text. */
export function typedScalar(text: string): string | number | boolean {
  if (/^([Tt]rue|TRUE|[Ff]alse|FALSE)$/.test(text)) return /^t/i.test(text);
  return Number.isFinite(Number(text)) && String(Number(text)) === text ? Number(text) : text;
}
