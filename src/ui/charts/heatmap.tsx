import { type ReactNode, useMemo } from 'react';
import type UPlot from 'uplot';
import type { Series } from '../../model/api.js';
import { shortNumber } from '../format.js';
import { type HeatRow, heatRows, timesOf } from './columns.js';
import { type Drawing, Plot, type PlotFrame } from './plot.js';
import type { Steps } from './results.js';

const MAX_TICKS = 12;
const FAINTEST = 0.08;

function drawCells({ ctx: canvas, bbox }: UPlot, rows: readonly HeatRow[], most: number): void {
  const [width, height] = [bbox.width / (rows[0]!.counts.length - 1), bbox.height / rows.length];
  canvas.save();
  canvas.beginPath();
  canvas.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  canvas.clip();
  canvas.fillStyle = '#1597a8';
  rows.forEach(({ counts }, row) =>
    counts.forEach((count, step) => {
      if (!count) return;
      const [left, top] = [bbox.left + (step - 0.5) * width, bbox.top + bbox.height - (row + 1) * height];
      // Whole pixels keep neighbours from overlapping in a seam.
      const [x, y] = [Math.round(left), Math.round(top)];
      canvas.globalAlpha = FAINTEST + ((1 - FAINTEST) * count) / most;
      canvas.fillRect(x, y, Math.round(left + width) - x, Math.round(top + height) - y);
    }),
  );
  canvas.restore();
}

function drawingOf(rows: readonly HeatRow[], steps: Steps, most: number): Drawing {
  const [times, stride] = [timesOf(steps), Math.ceil(rows.length / MAX_TICKS)];
  return {
    data: [times, times.map(() => 0)],
    options: {
      series: [{}, { paths: () => null, points: { show: false } }],
      scales: { y: { range: () => [0, Math.max(rows.length, 1)] } },
      hooks: { draw: [(plot) => rows.length > 0 && drawCells(plot, rows, most)] },
    },
    yAxis: {
      splits: () => rows.flatMap((_, row) => ((rows.length - 1 - row) % stride === 0 ? row + 1 : [])),
      values: (_, ticks) => ticks.map((tick) => rows[tick - 1]!.label),
    },
    tooltip(step, y) {
      const [below, row] = [rows[Math.floor(y) - 1], rows[Math.floor(y)]];
      return (
        row && (
          <div>
            {below ? `${below.label} to` : 'Up to'} {row.label}: <strong>{shortNumber(row.counts[step] ?? 0)}</strong>
          </div>
        )
      );
    },
  };
}

export function Heatmap({ all, steps, ...frame }: PlotFrame & { all: readonly Series[]; steps: Steps }): ReactNode {
  const rows = useMemo(() => heatRows(all, steps), [all, steps]);
  const most = useMemo(
    () => rows.reduce((highest, { counts }) => counts.reduce<number>((a, b) => Math.max(a, b ?? 0), highest), 0),
    [rows],
  );
  const drawing = useMemo(() => drawingOf(rows, steps, most), [rows, steps, most]);
  return (
    <>
      <Plot drawing={drawing} {...frame} />
      <div className="heat-scale">
        0<i />
        {shortNumber(most)}
      </div>
    </>
  );
}
