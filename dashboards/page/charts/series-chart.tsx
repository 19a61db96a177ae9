import type { VNode } from 'preact';
import { formatShare } from '../../../events/units.js';
import type { ChartRow, SeriesChart, SeriesRow } from '../../api.js';
import { Problem, Tag } from '../parts/basics.js';
import { zoomTo } from '../parts/range-bar.js';
import { figure, length, METRIC_NAMES, whereOf } from '../parts/words.js';
import { usePage } from '../state/context.js';
import { linkTo } from '../state/place.js';
import { useAnswer } from '../state/use-answer.js';
import { LineChart, type LineChartProps, type Trace } from './line-chart.js';

/** About as many as a small chart has pixels. */
const SMALL_POINTS = 1000;

function tracesOf({ metric, kind }: SeriesRow, chart: SeriesChart | undefined, isSmall: boolean): Trace[] {
  const mean = (row: ChartRow): number | null => row[metric];
  const traces: Trace[] = [{ name: METRIC_NAMES[metric], look: 'line', read: mean }];
  // Late data counts in the mean, and not in the extremes.
  const extreme = (row: ChartRow, name: 'lowest' | 'highest', choose: typeof Math.min): number | null => {
    const figure = mean(row);
    return figure === null ? null : choose(figure, row[name] ?? figure);
  };
  if (chart?.isRolledUp)
    traces.push({
      name: 'Extremes',
      look: 'reach',
      read: (row) => extreme(row, 'highest', Math.max),
      readLow: (row) => extreme(row, 'lowest', Math.min),
    });
  if (kind === 'discrete') return traces;
  traces.push({ name: 'Usual', look: 'usual', read: ({ expected }) => expected });
  const readLow = ({ low }: ChartRow): number | null => (low === null || metric === 'level' ? low : Math.max(0, low));
  return [...traces, { name: 'Baseline', look: 'band', read: ({ high }) => high, readLow, isUnlisted: isSmall }];
}

/** The figure that a series is judged by, with its baseline. */
export function JudgedChart({
  isSmall = false,
  ...props
}: Omit<LineChartProps, 'label' | 'traces' | 'format'> & { isSmall?: boolean }): VNode {
  const { series, chart } = props;
  const label = `${METRIC_NAMES[series.metric]} of ${series.activity} on ${whereOf(series)}`;
  return (
    <LineChart
      {...props}
      label={label}
      traces={tracesOf(series, chart, isSmall)}
      format={(number) => figure(number, series)}
    />
  );
}

export const grainOf = ({ window, step, isRolledUp }: SeriesChart): string =>
  `${length(window)} ${isRolledUp ? 'roll-ups' : step < window ? 'sliding windows' : 'windows'}`;

export function Standing({ series: { kind, learned, pinned, isTroubled } }: { series: SeriesRow }): VNode | null {
  if (isTroubled) return <Tag tone="warning">Alert</Tag>;
  if (kind === 'discrete' || learned >= 1) return pinned ? <Tag>Baseline pinned</Tag> : null;
  return (
    <label class="learning">
      Learning {formatShare(learned)} <progress value={learned} />
    </label>
  );
}

export function SeriesCard({ series }: { series: SeriesRow }): VNode {
  const { range } = usePage();
  const { id, activity, host } = series;
  const { data: chart, error } = useAnswer('chart', { id, from: range.from, to: range.to, points: SMALL_POINTS });
  return (
    <section class="card series">
      <div class="head">
        <h3>
          <a href={linkTo('activity', { activity, host, series: id })}>{activity}</a>{' '}
          <span class="quiet">{whereOf(series)}</span>
        </h3>
        <Standing series={series} />
      </div>
      <JudgedChart {...{ series, chart, range }} height={150} onZoom={zoomTo} isSmall />
      {!chart && <Problem text={error} />}
    </section>
  );
}
