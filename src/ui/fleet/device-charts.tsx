import { ChartLine, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Chart as SavedChart } from '../../fleet/charts.js';
import type { DeviceView } from '../../fleet/device-view.js';
import { apiPath, type Result } from '../../model/api.js';
import type { RunView } from '../../workflows/run-view.js';
import { send, useApi } from '../api.js';
import { Chart } from '../charts/chart.js';
import { periodFrom, PeriodPicker, periodTexts } from '../charts/period-picker.js';
import type { Mark } from '../charts/plot.js';
import { type Period, useAnswer } from '../charts/results.js';
import { selectorFor } from '../format.js';
import { devicePage, graphPage, runPage } from '../links.js';
import { Action } from '../parts/forms.js';
import { Card } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { toneOf } from '../parts/values.js';
import { changeSearch, useSearchParameters } from '../url-state.js';
import type { LoggedEvent } from './device-logs.js';

const EVERY_MS = 5000;
const MAX_MARKS = 200;
const MAX_LINES = 50;
const MAX_METRICS = 24;
const NOT_CHARTED = ['heartbeat', 'ALERTS', 'ALERTS_FOR_STATE'];

type Shown = Omit<SavedChart, 'id' | 'model'> & { readonly id?: string };

function showPeriod(period: Period): void {
  const [range, end] = periodTexts(period);
  changeSearch({ range, end }, 'step');
}

function useMarks(id: string, { endMs }: Period): Mark[] {
  const [page, asking] = [{ limit: MAX_MARKS, until: endMs && endMs / 1000 }, { everyMs: EVERY_MS }];
  const events = useApi<LoggedEvent[]>(apiPath`devices/${id}/events`, page, asking).data ?? [];
  const runs = useApi<RunView[]>('runs', { ...page, device: id }, asking).data ?? [];
  return [
    ...events.map(({ id: own, time, code, text }): Mark => ({
      id: `event ${own}`,
      kind: 'event',
      timeMs: Date.parse(time),
      text: `${code} ${text}`,
      tone: 'warn',
      href: `${devicePage(id)}?tab=events`,
    })),
    ...runs.map(({ id: own, startedAt, workflow, state }): Mark => ({
      id: own,
      kind: 'run',
      timeMs: Date.parse(startedAt),
      text: `${workflow} ${state}`,
      tone: toneOf(state),
      href: runPage(own),
    })),
  ];
}

function DeviceChart({
  chart: { id, title, query, display },
  device,
  period,
  marks,
}: {
  chart: Shown;
  device: string;
  period: Period;
  marks: Mark[];
}): ReactNode {
  const answer = useAnswer<Result>('query_range', { query, device, ...period, limit: MAX_LINES }, EVERY_MS);
  const actions = (
    <>
      <Link href={graphPage(query, device)} aria-label={`Explore ${title}`}>
        Explore
      </Link>
      {id && (
        <Action
          className="quiet"
          name={`Remove the chart ${title}`}
          question="It goes from every device of this model."
          act={() => send('DELETE', apiPath`charts/${id}`)}
        >
          <Trash2 />
        </Action>
      )}
    </>
  );
  return (
    <Card title={title} actions={actions}>
      <Loaded query={answer}>
        {(found) => (
          <Chart
            answer={found}
            display={display}
            label={title}
            height={190}
            marks={marks}
            onZoom={showPeriod}
            isCompact
          />
        )}
      </Loaded>
    </Card>
  );
}

/** Its model's charts come first, and then one for each of its metrics. */
export function DeviceCharts({ device: { id, model } }: { device: DeviceView }): ReactNode {
  const search = useSearchParameters();
  const period = periodFrom(search.get('range'), search.get('end'));
  const saved = useApi<SavedChart[]>('charts', { model }, { enabled: model !== '' }).data ?? [];
  const own = { 'match[]': '{device="$device.id"}', device: id, limit: MAX_METRICS };
  const metrics = useApi<string[]>('label/__name__/values', own, { everyMs: 2 * EVERY_MS });
  const marks = useMarks(id, period);
  const chartOf = (title: string): Shown => ({
    title,
    query: selectorFor(title, 'device="$device.id"'),
    display: 'lines',
  });
  return (
    <>
      <div className="toolbar">
        <PeriodPicker period={period} onChange={showPeriod} />
        <small className="row">
          <i className="mark event warn" />
          Event
          <i className="mark run good" />
          Run
        </small>
      </div>
      <Loaded query={metrics}>
        {(names) => {
          const charts: Shown[] = [...saved, ...names.filter((name) => !NOT_CHARTED.includes(name)).map(chartOf)];
          if (charts.length === 0)
            return (
              <Card>
                <Empty title="It has sent no readings yet" icon={ChartLine} />
              </Card>
            );
          return (
            <div className="grid">
              {charts.map((chart) => (
                <DeviceChart key={chart.id ?? chart.query} chart={chart} device={id} period={period} marks={marks} />
              ))}
            </div>
          );
        }}
      </Loaded>
    </>
  );
}
