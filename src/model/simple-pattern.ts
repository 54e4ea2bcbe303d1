/**
 * Most matchers are as simple as `5..` or `prod-.*`. JavaScript's own engine runs those many times faster than RE2JS,
 * and, with one repeat to go back on, in linear time too.
 * @module
 */

const MAX_LENGTH = 256;

/** One character, in a spelling that means the same to both engines. */
const ATOM = String.raw`(?:[\w .:/@=,-]|\\[dw.+*?()[\]{}^$/]|\[\^?(?:\w-\w|[\w.:/])+-?\])`;
/** A last `.*` always matches, so it is never gone back on. */
const SIMPLE_BRANCH = new RegExp(String.raw`^${ATOM}*(?:${ATOM}[*+]${ATOM}*)?(?:\.\*)?$`);

/** A test of a whole value, in which `.` matches line breaks. Gives nothing for a pattern that needs RE2. */
export function asNativePattern(pattern: string): RegExp | undefined {
  // To RE2, `[:` may start the name of a class.
  if (pattern.length > MAX_LENGTH || pattern.includes('[:')) return undefined;
  if (!pattern.split('|').every((branch) => SIMPLE_BRANCH.test(branch))) return undefined;
  try {
    return new RegExp(`^(?:${pattern})$`, 'su');
  } catch {
    // A range that runs backwards; RE2 has the words for it.
    return undefined;
  }
}
