// What each dashboard shows, for either database.
import { bars, count, lines, table, type Panel } from './panels.js';
import type { Figures, Source } from './source.js';

export interface Layout {
  readonly title: string;
  readonly description: string;
  readonly from: string;
  /** Such a dashboard starts with all activities, and has a choice of severities. */
  readonly showsAlerts: boolean;
  readonly panels: (source: Source) => Panel[];
}

// Both sums are null where nothing took any time, so a step with no work is a gap.
const RATE = { rate: 'sum("rate_value") / sum("rate_seconds")' };
const RATE_IS = 'The sum of the values divided by the sum of the durations. Idle time is a gap.';
const SPANS = { spans: 'sum("count")' };
const FAILED = { failed: 'sum("errors")' };
const VALUE = { value: 'sum("value_sum")' };
const HAS_SPANS = `"kind" = 'span' AND "count" > 0`;

const anomalyTable = (source: Source): Panel =>
  table('Anomalies in the range', 'The latest first.', source.anomalies('list'));
const firing = (source: Source): ReturnType<typeof count> =>
  count('Firing', 'Alerts that are firing now, whatever the range.', source.alerts('firing', 'count'), 'red');

function overview(source: Source): Panel[] {
  const by = ['activity'] as const;
  const total = (columns: Figures['columns']): Figures => ({ columns, by: [], where: HAS_SPANS });
  return [
    count('Spans', 'Spans that ended, failed ones included.', source.totals(total(SPANS))),
    count('Failed', 'Spans that failed.', source.totals(total(FAILED)), 'orange'),
    count('Anomalies', 'Anomalies that overlap the range.', source.anomalies('count'), 'orange'),
    firing(source),
    lines('Rate', RATE_IS, source.chart({ columns: RATE, by })),
    bars('Failures', 'Spans that failed in each step.', source.chart({ columns: FAILED, by, where: HAS_SPANS })),
    table(
      'Activities',
      'Totals over the range.',
      source.totals({ columns: { ...SPANS, ...FAILED, ...VALUE, ...RATE }, by, where: HAS_SPANS }),
    )
      // InfluxDB gives even a total a time.
      .withTransformation({ id: 'organize', options: { excludeByName: { Time: true } } }),
    anomalyTable(source),
  ];
}

function activity(source: Source): Panel[] {
  const chart = (columns: Figures['columns'], where?: string): ReturnType<Source['chart']> =>
    source.chart({ columns, by: ['activity', 'host'], where });
  const { lowest, highest } = source.extremes;
  return [
    lines('Rate', RATE_IS, chart(RATE)),
    lines(
      'Extremes',
      'The lowest and highest window in each step, of the figure that is judged, and the most that a baseline expected. A short dip shows here at any range.',
      chart({ lowest: `min("${lowest}")`, highest: `max("${highest}")`, expected: 'max("expected")' }),
    ),
    lines(
      'Duration',
      'Of the spans that ended in each step.',
      chart({ mean: 'sum("duration_sum") / sum("count")', longest: 'max("duration_max")' }, HAS_SPANS),
    ).unit('s'),
    bars(
      'Spans',
      'Spans that ended in each step, and those of them that failed.',
      chart({ ...SPANS, ...FAILED }, HAS_SPANS),
    ),
    bars(
      'Work done',
      "The sum of the spans' values, or a counter's increase, in each step.",
      chart(VALUE, `"kind" != 'gauge' AND "value_count" > 0`),
    ),
    bars(
      'Busy time',
      'The time that spans were open in each step, added up.',
      chart({ busy: 'sum("busy_seconds")' }, '"busy_seconds" > 0'),
    ).unit('s'),
    lines(
      'Level',
      "The mean of a gauge's readings.",
      chart({ level: 'sum("value_sum") / sum("value_count")' }, `"kind" = 'gauge' AND "value_count" > 0`),
    ).span(24),
    anomalyTable(source),
  ];
}

function alerts(source: Source): Panel[] {
  return [
    firing(source).span(8),
    count(
      'Unattended',
      'Firing, and neither acknowledged nor silenced.',
      source.alerts('unattended', 'count'),
      'red',
    ).span(8),
    count('Fired', 'Alerts that fired in the range.', source.alerts('fired', 'count')).span(8),
    table('Firing now', 'Whatever the range. The latest first.', source.alerts('firing', 'list')),
    bars('Fired by rule', 'Alerts that fired in each step.', source.alertsByRule()).span(24),
    table('Fired in the range', 'The latest first.', source.alerts('fired', 'list')),
  ];
}

/** The keys are part of the UIDs, so they never change. */
export const LAYOUTS: Record<string, Layout> = {
  overview: {
    title: 'Overview',
    description: 'Every activity, and what is wrong.',
    from: 'now-6h',
    showsAlerts: true,
    panels: overview,
  },
  activity: {
    title: 'Activity',
    description: 'One activity, host by host.',
    from: 'now-1h',
    showsAlerts: false,
    panels: activity,
  },
  alerts: {
    title: 'Alerts',
    description: 'What is firing, and what has fired.',
    from: 'now-24h',
    showsAlerts: true,
    panels: alerts,
  },
};
