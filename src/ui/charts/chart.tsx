import { ChartLine } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Chart as SavedChart } from '../../fleet/charts.js';
import type { Result, Series } from '../../model/api.js';
import { numberOf } from '../format.js';
import { Empty, Notice } from '../parts/states.js';
import { isHistogram } from './columns.js';
import { Heatmap } from './heatmap.js';
import { LineChart } from './line-chart.js';
import type { PlotFrame } from './plot.js';
import type { Answer } from './results.js';

export type Display = SavedChart['display'];

export function Chart({
  answer,
  display,
  isCompact,
  ...frame
}: PlotFrame & { answer: Answer<Result>; display: Display; isCompact?: boolean }): ReactNode {
  const [all, { steps }] = [answer.data.result as readonly Series[], answer];
  if (all.length === 0) return <Empty title="No samples in this range" icon={ChartLine} />;
  if (display === 'heatmap' && isHistogram(all)) return <Heatmap all={all} steps={steps} {...frame} />;
  return (
    <>
      {display === 'heatmap' && (
        <Notice tone="info">A heatmap needs histograms: native ones, or series with the label le.</Notice>
      )}
      {all.some(({ histograms }) => histograms) && (
        <Notice tone="info">A native histogram is drawn as its count. The heatmap shows its buckets.</Notice>
      )}
      {all.some(({ values }) => values?.some(([, text]) => !Number.isFinite(numberOf(text)))) && (
        <Notice tone="info">NaN and infinite values cannot be drawn, and leave gaps.</Notice>
      )}
      <LineChart all={all} steps={steps} isStacked={display === 'stacked'} isCompact={isCompact} {...frame} />
    </>
  );
}
