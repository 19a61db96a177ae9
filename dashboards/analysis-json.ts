import { anomalyJson } from '../detect/anomaly.js';
import { formatTime, SECOND } from '../events/time.js';
import type { ActivityTotals, Analysis } from '../pipeline/analysis.js';
import { describeCounters } from '../pipeline/counters.js';

const seconds = (micros: number | undefined): number | null =>
  micros !== undefined && Number.isFinite(micros) ? micros / SECOND : null;
const time = (micros: number): string | null => (Number.isFinite(micros) ? formatTime(micros) : null);

function activityJson({ name, summary, unit, late, judged }: ActivityTotals): object {
  return {
    name,
    count: summary.count,
    errors: summary.errors,
    unfinished: summary.unfinished,
    unmatchedEnds: summary.unmatchedEnds,
    late,
    unit: summary.value.count > 0 ? unit : null,
    valueSum: summary.value.sum,
    durationSum: seconds(summary.duration.sum),
    durationMin: seconds(summary.duration.min),
    durationMax: seconds(summary.duration.max),
    durationP50: seconds(summary.percentile(0.5)),
    durationP95: seconds(summary.percentile(0.95)),
    durationP99: seconds(summary.percentile(0.99)),
    rate: summary.rate ?? null,
    firstStart: time(summary.firstStart),
    lastEnd: time(summary.lastEnd),
    windowsJudged: judged,
  };
}

/** What `analyze --json` prints. */
export function analysisJson({ inputs, activities, anomalies, transfers, oddities }: Analysis): object {
  return {
    inputs,
    activities: activities.map(activityJson),
    anomalies: anomalies.map(anomalyJson),
    transfers: transfers.latest,
    limitedBy: transfers.limitedBy.map(([stage, count]) => ({ stage, transfers: count })),
    notes: describeCounters(oddities),
  };
}
