import { HOUR } from '../../events/time.js';
import type { AnomalyKind, Baseline } from '../detector.js';
import { CALM } from '../episode.js';
import { clamp, follow, type Sample } from './sample.js';

/** After raising, it rests for half a day, but for no fewer and no more values than these. A longer departure is adopted. */
const REST = 12 * HOUR;
const MIN_REST = 8;
const MAX_REST = 100;
/** Evidence this many times the last episode's is news even during the rest. */
const ESCALATION = 4;
/** For this many values after a shift or decay, only a jump is news, and not a jump back to the old level. */
const AFTERMATH = 500;

/** Just over a half, so that rounding does not decide for whole numbers. */
const HALF_WAY = 0.501;

/** The latest episode. */
export interface Alarm {
  /** Whether it is open, and for how many values it has been calm. */
  open: boolean;
  calm: number;
  kind: AnomalyKind;
  /** Whether it began with a jump. */
  sudden: boolean;
  /** Whether it became a shift or decay, from which the series has not come back. */
  lasted: boolean;
  /** Values since it was raised. */
  age: number;
  /** The most evidence that it had. */
  peak: number;
  /** The baseline that it left. */
  readonly left: { expected: number; low: number; high: number };
  /** How many of its values were away from that baseline, and their mean distance from it. */
  away: number;
  depth: number;
}

export function startAlarm(): Alarm {
  return {
    open: false,
    calm: 0,
    kind: 'outlier',
    sudden: false,
    lasted: false,
    age: Infinity,
    peak: 0,
    left: { expected: 0, low: 0, high: 0 },
    away: 0,
    depth: 0,
  };
}

const restAt = (step: number): number => Math.round(clamp(REST / step, MIN_REST, MAX_REST));
export const isInside = ({ low, high }: Baseline, { value, resolution }: Sample): boolean =>
  value >= low - resolution && value <= high + resolution;

const isBack = ({ left, depth }: Alarm, figure: number): boolean =>
  Math.abs(figure - left.expected) < Math.abs(depth) / 3;

/** Moves on by one value, and says whether this evidence would be news, and not more of the latest episode. */
export function isNews(alarm: Alarm, evidence: number, sudden: boolean, sample: Sample): boolean {
  alarm.age++;
  if (alarm.open) return false;
  if (alarm.lasted && alarm.age <= AFTERMATH) {
    if (isBack(alarm, sample.median) && isBack(alarm, sample.value)) {
      alarm.lasted = false;
      alarm.age = 0;
    } else if (!sudden || isBack(alarm, sample.value)) return false;
  }
  return alarm.age > restAt(sample.step) || evidence > ESCALATION * alarm.peak;
}

export function raiseAlarm(alarm: Alarm, kind: AnomalyKind, sudden: boolean, baseline: Baseline): void {
  alarm.open = true;
  alarm.sudden = sudden;
  alarm.lasted = false;
  alarm.kind = kind;
  alarm.age = alarm.peak = alarm.away = alarm.depth = 0;
  Object.assign(alarm.left, baseline);
}

/**
 * Whether a value of an open episode is still away from `baseline`. The detectors cannot say: they learn at once, and so
 * fall silent on a departure that goes no further.
 */
export function staysAway(alarm: Alarm, evidence: number, baseline: Baseline, sample: Sample): boolean {
  const rest = restAt(sample.step);
  alarm.peak = Math.max(alarm.peak, evidence);
  if (alarm.age > rest && sample.learn) return false;
  const distance = sample.value - baseline.expected;
  const { depth } = alarm;
  const halfWay = Math.abs(depth) > sample.jitter + sample.resolution && distance / depth > HALF_WAY;
  if (alarm.age > 0 && !halfWay && isInside(baseline, sample)) return false;
  alarm.depth = follow(depth, distance, ++alarm.away);
  if (alarm.away > rest / 2 && alarm.kind !== 'decay') alarm.kind = 'shift';
  alarm.lasted = alarm.kind === 'shift' || alarm.kind === 'decay';
  return true;
}

export function countCalm(alarm: Alarm, flagged: boolean): void {
  alarm.calm = flagged ? 0 : alarm.calm + 1;
  alarm.open &&= alarm.calm < CALM;
}
