const isNumberText = (text) => typeof text === 'string' && text !== '' && !Number.isNaN(Number(text));

/** The first place at which two answers of the query API differ by more than rounding, or nothing. */
export function difference(a, b, tolerance = 1e-9, path = '') {
  if (isNumberText(a) && isNumberText(b)) {
    const gap = Math.abs(a - b);
    return gap <= tolerance * Math.max(Math.abs(a), Math.abs(b), 1e-3) ? undefined : `${path}: ${a} and ${b}`;
  }
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) {
    return a === b ? undefined : `${path}: ${JSON.stringify(a)} and ${JSON.stringify(b)}`;
  }
  for (const key of new Set([...Object.keys(a), ...Object.keys(b)])) {
    const found = difference(a[key], b[key], tolerance, `${path}/${key}`);
    if (found) return found;
  }
  return undefined;
}

const labelsText = ({ metric }) => JSON.stringify(Object.entries(metric).sort());

export const byLabels = (result) => result.toSorted((a, b) => (labelsText(a) < labelsText(b) ? -1 : 1));
