import { type MouseEvent, type ReactNode, useMemo, useState } from 'react';
import type UPlot from 'uplot';
import type { Series } from '../../model/api.js';
import { seriesName, shortNumber } from '../format.js';
import { Labels } from '../parts/values.js';
import { type Column, columnOf, lastValueOf, stacked, timesOf } from './columns.js';
import { type Drawing, Plot, type PlotFrame } from './plot.js';
import type { Steps } from './results.js';

/** These can be told apart on white and on black. */
const COLOURS = [
  '#1597a8',
  '#e8833a',
  '#7c6be0',
  '#43a35b',
  '#dd5587',
  '#c9a013',
  '#3f83e8',
  '#a9704b',
  '#7f93a6',
  '#d0483e',
];

interface Line {
  readonly series: Series;
  readonly name: string;
  readonly colour: string;
  readonly column: Column;
}

const Swatch = ({ colour }: { colour: string }): ReactNode => <i className="swatch" style={{ background: colour }} />;

/** A value with a gap on both sides would otherwise not show. */
const lonePoints = (column: Column): number[] =>
  column.flatMap((value, i) =>
    value !== null && (column[i - 1] ?? null) === null && (column[i + 1] ?? null) === null ? i : [],
  );

/** With enough digits to tell the ticks apart. */
function tickLabels(_: UPlot, ticks: number[]): string[] {
  const withDigits = (digits: number): string[] => ticks.map((tick) => shortNumber(tick, digits));
  return withDigits([4, 5, 6, 7].find((digits) => new Set(withDigits(digits)).size === ticks.length) ?? 8);
}

function drawingOf(lines: readonly Line[], steps: Steps, isStacked: boolean): Drawing {
  const heights = isStacked ? stacked(lines.map(({ column }) => column)) : lines.map(({ column }) => column);
  const series = lines.map(({ colour }, i): UPlot.Series => ({
    stroke: colour,
    width: 1.5,
    fill: isStacked ? `${colour}66` : lines.length === 1 ? `${colour}14` : undefined,
    points: { show: false, size: 5, fill: colour, filter: lonePoints(heights[i]!) },
  }));
  return {
    data: [timesOf(steps), ...heights],
    options: {
      series: [{}, ...series],
      bands: isStacked ? lines.slice(1).map((_, i) => ({ series: [i + 2, i + 1] })) : [],
      scales: isStacked ? { y: { range: { min: { soft: 0, mode: 1 }, max: { pad: 0.1 } } } } : {},
    },
    yAxis: { values: tickLabels },
    tooltip(step, y) {
      const distances = heights.map((column) => Math.abs((column[step] ?? Infinity) - y));
      const line = lines[distances.indexOf(Math.min(...distances))];
      if (!line || line.column[step] === null) return null;
      const { __name__: name, ...labels } = line.series.metric;
      return (
        <>
          <div>
            <Swatch colour={line.colour} />
            {name} <strong>{Number(line.column[step]!.toPrecision(10))}</strong>
          </div>
          <Labels labels={labels} />
        </>
      );
    },
  };
}

interface LineChartProps extends PlotFrame {
  readonly all: readonly Series[];
  readonly steps: Steps;
  readonly isStacked: boolean;
  /** Whether a lone series goes without a legend. */
  readonly isCompact?: boolean;
}

export function LineChart({ all, steps, isStacked, isCompact, ...frame }: LineChartProps): ReactNode {
  const [hidden, setHidden] = useState<ReadonlySet<string>>(new Set());
  const lines = useMemo(
    () =>
      all.map((series, i) => ({
        series,
        name: seriesName(series.metric),
        colour: COLOURS[i % COLOURS.length]!,
        column: columnOf(series, steps),
      })),
    [all, steps],
  );
  const drawing = useMemo(
    () =>
      drawingOf(
        lines.filter(({ name }) => !hidden.has(name)),
        steps,
        isStacked,
      ),
    [lines, hidden, steps, isStacked],
  );

  function choose(name: string, { ctrlKey, metaKey }: MouseEvent): void {
    const others = lines.map((line) => line.name).filter((each) => each !== name);
    const isAlone = !hidden.has(name) && others.every((each) => hidden.has(each));
    if (ctrlKey || metaKey)
      setHidden(new Set(hidden.has(name) ? [...hidden].filter((each) => each !== name) : [...hidden, name]));
    else setHidden(new Set(isAlone ? [] : others));
  }

  return (
    <>
      <Plot drawing={drawing} {...frame} />
      {(lines.length > 1 || !isCompact) && (
        <div className="legend" role="group" aria-label="Series">
          {lines.map(({ name, colour, series }) => (
            <button
              key={name}
              aria-pressed={!hidden.has(name)}
              title="Click to show it alone; with Ctrl, to hide or show it"
              onClick={(event) => choose(name, event)}
            >
              <Swatch colour={colour} />
              <span>{name}</span>
              <strong>{shortNumber(lastValueOf(series))}</strong>
            </button>
          ))}
        </div>
      )}
    </>
  );
}
