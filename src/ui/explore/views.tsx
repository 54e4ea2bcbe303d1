/**
 * The three ways in which a panel shows its query.
 * @module
 */

import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { NativeHistogram, Result, Series } from '../../model/api.js';
import type { Explanation } from '../../promql/plan/explain.js';
import { Chart, type Display } from '../charts/chart.js';
import { type Answer, type Period, type Question, useAnswer } from '../charts/results.js';
import { count, counted, localTime, numberOf, shortNumber, span } from '../format.js';
import { Fold, Table } from '../parts/layout.js';
import { Empty, Loading, Notice, Problem } from '../parts/states.js';
import { Badge, Labels } from '../parts/values.js';

const MAX_ROWS = 10_000;
const MAX_LINES = 500;
const MAX_POINTS_SHOWN = 1000;

interface ViewProps {
  readonly question: Question;
  readonly display: Display;
  readonly onZoom: (period: Period) => void;
}

/** The daemon's error, above the line of the query that it points into. */
function QueryProblem({ error, query }: { error: Error; query: string }): ReactNode {
  const [, line, column] = / (\d+):(\d+): /.exec(` ${error.message}`) ?? [];
  const [text, at] = [query.split('\n')[Number(line) - 1], Number(column) - 1];
  return (
    <>
      <Problem error={error} />
      {text && (
        <pre className="pointed">
          {text.slice(0, at)}
          <mark>{text[at] ?? ' '}</mark>
          {text.slice(at + 1)}
        </pre>
      )}
    </>
  );
}

function Answered<Data>({
  query,
  question,
  children,
}: {
  query: UseQueryResult<Answer<Data>>;
  question: Question;
  children: (answer: Answer<Data>) => ReactNode;
}): ReactNode {
  const { data: answer, error, isFetching } = query;
  if (error) return <QueryProblem error={error} query={question.query} />;
  if (!answer) return <Loading />;
  const reworded = (text: string): string =>
    text.includes('truncated')
      ? `Only the first ${count(question.limit!)} series are shown; narrow or aggregate the query.`
      : text;
  return (
    <div className="stack" aria-busy={isFetching}>
      {answer.warnings?.map((text) => (
        <Notice key={text} tone="warn">
          {reworded(text)}
        </Notice>
      ))}
      {answer.infos?.map((text) => (
        <Notice key={text} tone="info">
          {text}
        </Notice>
      ))}
      {children(answer)}
    </div>
  );
}

const seriesIn = (data: Result): readonly Series[] =>
  data.resultType === 'vector' || data.resultType === 'matrix'
    ? data.result
    : [{ metric: {}, value: data.result as Series['value'] }];

const Summary = ({ answer: { data, tookMs } }: { answer: Answer<Result> }): ReactNode => (
  <small className="summary">
    {counted(seriesIn(data).length, 'series', 'series')} in {span(tookMs)}
  </small>
);

function Buckets({ histogram: { count: total, sum, buckets = [] } }: { histogram: NativeHistogram }): ReactNode {
  const most = Math.max(...buckets.map((bucket) => Number(bucket[3])));
  return (
    <Fold summary={`count ${total}, sum ${sum}`}>
      {buckets.map(([, lower, upper, inside]) => (
        <div key={upper} className="bucket">
          <span>
            {shortNumber(numberOf(lower))} to {shortNumber(numberOf(upper))}
          </span>
          <meter max={most} value={inside} />
          {inside}
        </div>
      ))}
    </Fold>
  );
}

function Values({ series: { value, values = [], histogram, histograms = [] } }: { series: Series }): ReactNode {
  if (value || histogram) return value?.[1] ?? <Buckets histogram={histogram![1]} />;
  const points = [
    ...values,
    ...histograms.map(([time, { count: total, sum }]) => [time, `count ${total}, sum ${sum}`] as const),
  ];
  return (
    <Fold summary={counted(points.length, 'sample')} isOpen={points.length <= 10}>
      {points.slice(-MAX_POINTS_SHOWN).map(([time, text]) => (
        <div key={time}>
          {text} <span className="muted">{localTime(time * 1000)}</span>
        </div>
      ))}
    </Fold>
  );
}

export function TableView({ question: given }: ViewProps): ReactNode {
  const question = { ...given, limit: MAX_ROWS };
  const columns = {
    Series: ({ metric: { __name__: name, ...labels } }: Series) => (
      <div className="row">
        {name && <strong className="mono">{name}</strong>}
        <Labels labels={labels} />
      </div>
    ),
    '#Value': (series: Series) => <Values series={series} />,
  };
  return (
    <Answered query={useAnswer<Result>('query', question)} question={question}>
      {(answer) => (
        <>
          <Table rows={seriesIn(answer.data)} columns={columns} empty={<Empty title="No series match" />} />
          <Summary answer={answer} />
        </>
      )}
    </Answered>
  );
}

export function GraphView({ question: given, display, onZoom }: ViewProps): ReactNode {
  const question = { ...given, limit: MAX_LINES };
  return (
    <Answered query={useAnswer<Result>('query_range', question)} question={question}>
      {(answer) => (
        <>
          <Chart answer={answer} display={display} label="Graph" height={360} onZoom={onZoom} />
          <Summary answer={answer} />
        </>
      )}
    </Answered>
  );
}

const PlanStep = ({ step: { operation, runsOn, expression, inputs } }: { step: Explanation }): ReactNode => (
  <li>
    <div className="row">
      <strong>{operation}</strong>
      <Badge state={runsOn} tone={runsOn === 'shards' ? 'good' : 'info'} />
      <code>{expression}</code>
    </div>
    {inputs.length > 0 && (
      <ul>
        {inputs.map((input, i) => (
          <PlanStep key={i} step={input} />
        ))}
      </ul>
    )}
  </li>
);

export function PlanView({ question }: ViewProps): ReactNode {
  return (
    <Answered query={useAnswer<Explanation>('explain_query', question)} question={question}>
      {({ data }) => (
        <ul className="plan">
          <PlanStep step={data} />
        </ul>
      )}
    </Answered>
  );
}
