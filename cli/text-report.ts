import { describeShares, describeStage } from '../detect/bottleneck.js';
import { describeAnomaly } from '../detect/sentence.js';
import { plural } from '../events/text.js';
import { formatMoment, SECOND } from '../events/time.js';
import { formatAmount, formatMetric, formatSeconds } from '../events/units.js';
import type { InputReport } from '../ingest/input-report.js';
import type { ActivityTotals, Analysis } from '../pipeline/analysis.js';
import { describeCounters } from '../pipeline/counters.js';
import { table } from './output.js';

const BARS = '▁▂▃▄▅▆▇█';
const SPARKLINE_CELLS = 40;

const count = (number: number): string => number.toLocaleString('en-US');

function describeInput({ file, format, events, rejected, ignored, repeatedFrames, assumptions }: InputReport): string {
  const parts = [format, plural(events, 'event')];
  if (rejected > 0) parts.push(`${count(rejected)} rejected`);
  if (ignored > 0 && format !== 'csv') parts.push(`${plural(ignored, 'other line')} passed over`);
  if (repeatedFrames > 0) parts.push(`${plural(repeatedFrames, 'repeated frame')} left out`);
  return [`${file}: ${parts.join(', ')}`, ...assumptions].join('; ');
}

function sparkline({ summary, trend }: ActivityTotals, range: Analysis['range']): string {
  if (!range) return '';
  const figures = trend.worst(summary.rate === undefined ? 'duration' : 'rate', range.from, range.to, SPARKLINE_CELLS);
  const top = Math.max(...figures.map((figure) => figure ?? 0), Number.MIN_VALUE);
  return figures
    .map((figure) => (figure === undefined ? ' ' : BARS[Math.max(0, Math.round((figure / top) * (BARS.length - 1)))]))
    .join('');
}

function activityTable({ activities, range }: Analysis): string[] {
  const header = ['activity', 'spans', 'errors', 'total', 'time', 'rate', 'over time (worst rate, or duration)'];
  const rows = activities.map((activity) => {
    const { name, summary, unit } = activity;
    return [
      name,
      count(summary.count),
      count(summary.errors),
      summary.value.count > 0 ? formatAmount(summary.value.sum, unit) : '–',
      formatSeconds(summary.duration.sum / SECOND),
      summary.rate === undefined ? '–' : formatMetric(summary.rate, 'rate', unit),
      sparkline(activity, range),
    ];
  });
  return table([header, ...rows], (column) => column > 0 && column < header.length - 1);
}

function exactTotal({ name, summary, unit }: ActivityTotals): string[] {
  // Past 9 PB, a sum's last digits are rounded.
  const about = Math.abs(summary.value.sum) > Number.MAX_SAFE_INTEGER ? 'about ' : '';
  return summary.value.count > 0
    ? [`${name} ${about}${count(summary.value.sum)} ${unit === 'B' ? 'bytes' : unit}`]
    : [];
}

function looseEnds({ name, summary, late }: ActivityTotals): string[] {
  const parts = [
    summary.unfinished > 0 && `${count(summary.unfinished)} unfinished (a start with no end)`,
    summary.unmatchedEnds > 0 && `${plural(summary.unmatchedEnds, 'unmatched end')} (an end with no start)`,
    late > 0 && `${count(late)} late (counted, but not judged)`,
  ].filter(Boolean);
  return parts.length > 0 ? [`${name}: ${parts.join(', ')}`] : [];
}

function bottlenecks({ transfers: { limitedBy, overall } }: Analysis): string[] {
  if (!overall) return [];
  const limits = limitedBy
    .slice(0, 4)
    .map(([stage, transfers]) => `${describeStage(stage)} in ${plural(transfers, 'transfer')}`);
  return [`Bottleneck: ${limits.join(', ')} (gridlog transfers gives each)`, `Time spent: ${describeShares(overall)}`];
}

function anomalyList({ anomalies, activities }: Analysis): string[] {
  const unjudged = activities
    .filter(({ judged, summary }) => judged === 0 && summary.count > 0)
    .map(({ name }) => name);
  const names = unjudged.length === activities.length ? 'all of these' : unjudged.join(', ');
  const tooShort =
    unjudged.length > 0 ? [`Not judged, for too few windows to learn from (lower --train): ${names}`] : [];
  if (anomalies.length === 0) return [unjudged.length === activities.length ? [] : ['No anomalies.'], tooShort].flat();
  const lines = anomalies.map(
    (anomaly) =>
      `  ${formatMoment(anomaly.from)}  ${anomaly.id.slice(0, 8)}  ${describeAnomaly(anomaly)}${anomaly.endedAt === undefined ? ' The log ends before it does.' : ''}`,
  );
  return [
    `${plural(anomalies.length, 'anomaly', 'anomalies')} (gridlog explain ID FILE... says more of one):`,
    ...lines,
    ...tooShort,
  ];
}

/** What `analyze` prints for a person. */
export function textReport(analysis: Analysis): string[] {
  const { inputs, activities, range, oddities } = analysis;
  const head = inputs.map(describeInput);
  if (range)
    head.push(
      `${formatMoment(range.from)} to ${formatMoment(range.to)} UTC (${formatSeconds((range.to - range.from) / SECOND)})`,
    );
  const totals = activities.flatMap(exactTotal);
  const notes = [
    ...(totals.length > 0 ? [`Exact totals: ${totals.join('; ')}`] : []),
    ...activities.flatMap(looseEnds),
    ...describeCounters(oddities),
  ];
  const parts =
    activities.length === 0
      ? [
          head,
          [
            'There are no spans. gridlog times work from pairs of events named NAME.start and NAME.end, or from records that have a duration.',
          ],
          notes,
          anomalyList(analysis),
        ]
      : [head, activityTable(analysis), notes, bottlenecks(analysis), anomalyList(analysis)];
  return parts.filter((part) => part.length > 0).flatMap((part, i) => (i > 0 ? ['', ...part] : part));
}
