/**
 * Reads the two formats that have a sample on each line: OpenMetrics, and what `promtool tsdb dump` prints.
 * @module
 */

import { parseSeries } from '../ingest/text-series.js';
import { badData, excerpt, messageOf } from '../model/errors.js';
import { type Labels, labelsFrom } from '../model/labels.js';
import { parseFloatText } from '../model/numbers.js';
import { parseSelector } from '../promql/syntax/parse.js';
import { type TextFile, textOf } from './text-file.js';

/** Takes one sample. `labelsOf` is called only for a `spelling` that is new. It may throw. */
export type SampleSink = (spelling: string, labelsOf: () => Labels, timeMs: number, value: number) => void;

/** Reads a file into `sink`, and calls `pause` now and then. Throws at the first fault, with its file and line. */
export type SampleReader = (sink: SampleSink, pause: () => Promise<void>) => Promise<void>;

/** The series, the value and the time; an exemplar may follow. */
const LINE = /^([^\s{]*\s*\{(?:[^"}]|"(?:[^"\\]|\\.)*")*\}|[^\s{]+)\s+(\S+)(?:\s+([^\s#]\S*))?(?:\s+#.*)?$/;

const FORMATS = {
  openmetrics: { msPerUnit: 1000, labelsOf: (text: string) => labelsFrom(parseSeries(text)) },
  // promtool quotes label values as PromQL does.
  dump: {
    msPerUnit: 1,
    labelsOf(text: string) {
      const matchers = parseSelector(text);
      if (matchers.some(({ operator }) => operator !== '=')) throw badData('a label must be given with "="');
      return labelsFrom(matchers.map(({ name, value }) => [name, value]));
    },
  },
};

export type LineFormat = keyof typeof FORMATS;

function readLine(line: string, format: LineFormat, sink: SampleSink): void {
  const [, series, valueText = '', timeText] = LINE.exec(line) ?? [];
  if (series === undefined) throw badData(`expected a series, a value and a time, got ${excerpt(line)}`);
  if (timeText === undefined) throw badData('the sample has no time; every imported sample needs one');
  const [value, time] = [parseFloatText(valueText), parseFloatText(timeText)];
  if (value === undefined) throw badData(`expected a number as the value, got ${excerpt(valueText)}`);
  if (time === undefined) throw badData(`expected a number as the time, got ${excerpt(timeText)}`);
  sink(series, () => FORMATS[format].labelsOf(series), Math.round(time * FORMATS[format].msPerUnit), value);
}

export function lineReader(file: TextFile, format: LineFormat): SampleReader {
  return async (sink, pause) => {
    let [number, hasEnded] = [0, false];
    for await (const piece of textOf(file)) {
      for (const line of piece
        .split('\n')
        .slice(0, -1)
        .map((each) => each.trim())) {
        number++;
        if (line !== '') hasEnded = line === '# EOF';
        try {
          if (line !== '' && !line.startsWith('#')) readLine(line, format, sink);
        } catch (error) {
          throw badData(`${file.path}:${number}: ${messageOf(error)}`);
        }
      }
      await pause();
    }
    if (format === 'openmetrics' && !hasEnded)
      throw badData(`${file.path}:${number}: it does not end with "# EOF", so it may be cut short`);
  };
}
