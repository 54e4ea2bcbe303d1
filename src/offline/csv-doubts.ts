/**
 * Signs that a column of numbers names things. Stored as a metric, it would turn `007` into 7, and merge the series
 * that it tells apart.
 * @module
 */

import { badData, excerpt } from '../model/errors.js';

const NAMING_HEADING = /(^|[ _.-])(id|serial|imei|version|firmware|fw)([ _.-]?(no\.?|number))?$/i;
/** Zeros in front, or as many digits as an IMEI has. */
const NAMING_CELL = /^(0\d+|\d{15,})$/;
const WAY_OUT = 'list every column that is a label in --labels, or give --labels= if none is';

interface Columns {
  readonly headings: readonly string[];
  readonly labels: readonly number[];
  readonly metrics: readonly number[];
}

/** Returns a check for each row in turn, of a table whose labels the user has not listed. */
export function doubtLabels({ headings, labels, metrics }: Columns): (time: string, cells: readonly string[]) => void {
  const naming = metrics.filter((column) => NAMING_HEADING.test(headings[column]!));
  let before: { key: string; cells: readonly string[] } | undefined;

  return (time, cells) => {
    const filled = metrics.filter((column) => cells[column]);
    const doubted = filled.find((column) => naming.includes(column) || NAMING_CELL.test(cells[column]!));
    if (doubted !== undefined)
      throw badData(
        `${excerpt(cells[doubted]!)} in the column ${excerpt(headings[doubted]!)} looks like a name, not a reading; ${WAY_OUT}`,
      );
    const key = JSON.stringify([time, ...labels.map((column) => cells[column])]);
    const earlier = before?.key === key ? before.cells : [];
    if (filled.some((column) => earlier[column] && earlier[column] !== cells[column]))
      throw badData(`the row before has the same time and other values; ${WAY_OUT}`);
    before = { key, cells };
  };
}
