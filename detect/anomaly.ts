import { formatTime, SECOND } from '../events/time.js';
import { formatMetric, formatSeconds, type Metric } from '../events/units.js';
import type { SeriesInfo } from '../summarize/series.js';
import type { DetectorName, PaperDetectorName } from './detector.js';

/** One episode of departure from a baseline, as it stands at some moment. */
export interface Anomaly {
  readonly id: string;
  readonly series: SeriesInfo;
  readonly metric: Metric;
  readonly detector: DetectorName;
  readonly from: number;
  readonly to: number;
  /** The event time at which the detector knew. */
  readonly raisedAt: number;
  /** When it was known to be over; undefined while it lasts. */
  readonly endedAt: number | undefined;
  /** Over all its flagged windows: per second for a rate, in seconds for a duration. */
  readonly observed: number;
  readonly expected: number;
  readonly agreed: readonly PaperDetectorName[];
}

function describeSeries({ activity, host, prog, labels }: SeriesInfo): string {
  const details = [prog, ...labels.map(([name, value]) => `${name}=${value}`)].filter((detail) => detail !== '');
  return `${activity}${host === '' ? '' : ` on ${host}`}${details.length > 0 ? ` (${details.join(', ')})` : ''}`;
}

function describeChange(observed: number, expected: number): string {
  if (!(expected > 0)) return 'against';
  const ratio = observed / expected;
  if (ratio >= 2) return `${Number(ratio.toPrecision(2))} times`;
  const percent = Math.abs(ratio - 1) * 100;
  return `${percent < 1 ? 'under 1' : Math.round(percent)}% ${ratio < 1 ? 'below' : 'above'}`;
}

/** What happened, without the where and when. */
function describeDeparture({ series, metric, observed, expected, from, to, endedAt }: Anomaly): string {
  const [seen, usual] = [observed, expected].map((figure) => formatMetric(figure, metric, series.unit));
  const lasting = endedAt === undefined;
  const verb =
    metric === 'rate'
      ? `${lasting ? 'has run' : 'ran'} at ${seen}`
      : `${lasting ? 'has taken' : 'took'} ${seen} a time`;
  return `${verb} for ${formatSeconds((to - from) / SECOND)}, ${describeChange(observed, expected)} the usual ${usual}`;
}

export function describeAnomaly(anomaly: Anomaly): string {
  return `${describeSeries(anomaly.series)} ${describeDeparture(anomaly)}.`;
}

export interface AnomalyJson {
  id: string;
  activity: string;
  host: string | null;
  prog: string | null;
  labels: Record<string, string>;
  metric: Metric;
  unit: string;
  detector: DetectorName;
  from: string;
  to: string;
  raisedAt: string;
  ongoing: boolean;
  observed: number;
  expected: number;
  agreed: readonly PaperDetectorName[];
  message: string;
}

/** The form in which `analyze --json` and webhooks give an anomaly. */
export function anomalyJson(anomaly: Anomaly): AnomalyJson {
  const { id, series, metric, detector, observed, expected, agreed } = anomaly;
  return {
    id,
    activity: series.activity,
    host: series.host || null,
    prog: series.prog || null,
    labels: Object.fromEntries(series.labels),
    metric,
    unit: metric === 'rate' ? `${series.unit}/s` : 's',
    detector,
    from: formatTime(anomaly.from),
    to: formatTime(anomaly.to),
    raisedAt: formatTime(anomaly.raisedAt),
    ongoing: anomaly.endedAt === undefined,
    observed,
    expected,
    agreed,
    message: describeAnomaly(anomaly),
  };
}
