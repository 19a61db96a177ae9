// An anomaly as a sentence for a person.
import { plural } from '../events/text.js';
import { SECOND } from '../events/time.js';
import { formatMetric, formatSeconds } from '../events/units.js';
import type { SeriesInfo } from '../summarize/series.js';
import type { Anomaly, OpenSpans } from './anomaly.js';
import { describeShares, describeStage, type Bottleneck } from './bottleneck.js';
import { DETECTORS } from './detector.js';

// The archive keeps how an anomaly ended only in its sentence, so these are looked for there.
export const MOVED_ON = '; it has moved on';
export const CUT_OFF = '; it was not over when the log ended';

export function describeSeries({
  activity,
  host,
  prog,
  labels,
}: Pick<SeriesInfo, 'activity' | 'host' | 'prog' | 'labels'>): string {
  const details = [prog, ...labels.map(([name, value]) => `${name}=${value}`)].filter((detail) => detail !== '');
  return `${activity}${host === '' ? '' : ` on ${host}`}${details.length > 0 ? ` (${details.join(', ')})` : ''}`;
}

function describeChange(observed: number, expected: number): string {
  if (!(expected > 0 && observed >= 0)) return 'against';
  const ratio = observed / expected;
  if (ratio >= 2) return `${Number(ratio.toPrecision(2))} times`;
  const percent = Math.abs(ratio - 1) * 100;
  return `${percent < 1 ? 'under 1' : ratio > 0 && ratio < 0.005 ? 'over 99' : Math.round(percent)}% ${ratio < 1 ? 'below' : 'above'}`;
}

function describeStall(anomaly: Anomaly, { spans, count, lost }: OpenSpans, seen: string, usual: string): string {
  const lasting = anomaly.endedAt === undefined;
  const names = spans
    .slice(0, 3)
    .map(({ guid, id }) => [guid && `guid=${guid}`, id].filter(Boolean).join(' '))
    .filter(Boolean);
  const which = names.length > 0 ? ` (${names.join('; ')}${spans.length > 3 ? '; …' : ''})` : '';
  const what =
    count > 1 ? `${plural(count, 'span')}${which} open, the oldest for over` : `a span${which} open for over`;
  const outcome = lasting || anomaly.isCutOff ? '' : lost ? '; no end came' : MOVED_ON;
  return `${lasting ? 'has had' : 'had'} ${what} ${seen}, where ${usual} is the most that is usual${outcome}`;
}

/** What happened, without the where and when. */
function describeDeparture(anomaly: Anomaly): string {
  const { series, kind, metric, observed, expected, from, to, open } = anomaly;
  const [seen, usual] = [observed, expected].map((figure) => formatMetric(figure, metric, series.unit));
  const [lasting, length] = [anomaly.endedAt === undefined, formatSeconds((to - from) / SECOND)];
  const has = lasting ? 'has ' : '';
  if (open) return describeStall(anomaly, open, seen, usual);
  if (kind === 'failures') return `${has}failed in ${seen} of its spans for ${length}, against the usual ${usual}`;

  const change = `${describeChange(observed, expected)} the usual ${usual}`;
  const figure = metric === 'duration' ? `${seen} a time` : seen;
  if (kind === 'decay')
    return `${has}${series.kind === 'span' ? 'slowed' : 'drifted'} to ${figure} over ${length}, ${change}`;
  if (kind === 'shift')
    return `${has}shifted to ${figure} for ${length}, ${change}${anomaly.adopted ? '; that is now its baseline' : ''}`;
  if (kind === 'shape')
    return `${has}moved in an unusual way for ${length}, around ${figure} against the usual ${usual}`;
  const [present, past] = { rate: ['has run at', 'ran at'], duration: ['has taken', 'took'] }[metric as string] ?? [
    'has read',
    'read',
  ];
  return `${lasting ? present : past} ${figure} for ${length}, ${change}${kind === 'cycle' ? ' for this time of day' : ''}`;
}

const describeAuthor = ({ detector }: Anomaly): string =>
  DETECTORS.some((name) => name === detector) ? '' : `, says ${detector}`;

/** A further sentence, or nothing. */
export function describeBottleneck(bottleneck: Bottleneck | undefined): string {
  if (!bottleneck) return '';
  const shares = bottleneck.shares.length > 1 ? ` (time spent: ${describeShares(bottleneck)})` : '';
  return ` Bottleneck: ${describeStage(bottleneck.stage)}${shares}.`;
}

export const describeAnomaly = (anomaly: Anomaly): string =>
  `${describeSeries(anomaly.series)} ${describeDeparture(anomaly)}${describeAuthor(anomaly)}${anomaly.isCutOff ? CUT_OFF : ''}.${describeBottleneck(anomaly.bottleneck)}`;
