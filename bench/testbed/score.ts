// Holds a detector's anomalies against what was injected.
import type { Label } from './labels.js';

/** What scoring reads of an anomaly of `gridlog analyze --json`. */
export interface Reported {
  readonly raisedAt: string;
  readonly to: string | null;
  readonly bottleneck?: { readonly stage: string } | null;
}

export interface Outcome {
  readonly fault: Label;
  /** Seconds from the fault's start to its first anomaly; undefined if it was missed. */
  readonly delay: number | undefined;
  /** The stage that its first anomaly names. */
  readonly blamed: string | undefined;
  readonly repeats: number;
}

export interface Score {
  readonly outcomes: readonly Outcome[];
  readonly found: number;
  readonly falseAlarms: number;
  readonly missed: number;
  readonly repeats: number;
  readonly rightlyBlamed: number;
  /** Both are undefined if nothing was found. */
  readonly badness: number | undefined;
  readonly medianDelay: number | undefined;
}

/** How long after a fault its anomaly may still be raised. */
const RAISE_WITHIN_MS = 10_000;
/** How long after a passing fault its anomaly may go on. */
const END_WITHIN_MS = 40_000;
/** An anomaly raised this soon after another is part of the same alarm. */
const ONE_ALARM_MS = 5000;

const raised = ({ raisedAt }: Reported): number => Date.parse(raisedAt);

function countAlarms(inOrder: readonly Reported[]): number {
  let alarms = 0;
  let previous = -Infinity;
  for (const time of inOrder.map(raised)) {
    if (time - previous > ONE_ALARM_MS) alarms++;
    previous = time;
  }
  return alarms;
}

function outcomeOf(fault: Label, inOrder: readonly Reported[]): Outcome {
  const first = inOrder.at(0);
  return {
    fault,
    delay: first && (raised(first) - Date.parse(fault.from)) / 1000,
    blamed: first?.bottleneck?.stage,
    repeats: Math.max(0, countAlarms(inOrder) - 1),
  };
}

export function isRightlyBlamed({ fault, blamed }: Outcome): boolean {
  return blamed !== undefined && fault.stages.includes(blamed);
}

export function score(labels: readonly Label[], anomalies: readonly Reported[]): Score {
  const faults = labels.filter(({ anomaly }) => anomaly);
  const causeOf = (anomaly: Reported): Label | undefined =>
    faults.find(
      ({ from, to }) => raised(anomaly) >= Date.parse(from) && raised(anomaly) <= Date.parse(to) + RAISE_WITHIN_MS,
    );
  const isFalse = (anomaly: Reported): boolean => {
    const cause = causeOf(anomaly);
    if (!cause) return true;
    // The last fault may last until the logs end.
    if (cause === faults.at(-1)) return false;
    return !anomaly.to || Date.parse(anomaly.to) > Date.parse(cause.to) + END_WITHIN_MS;
  };

  const inOrder = anomalies.toSorted((a, b) => raised(a) - raised(b));
  const raisedFor = (fault: Label): Reported[] => inOrder.filter((anomaly) => causeOf(anomaly) === fault);
  const outcomes = faults.map((fault) => outcomeOf(fault, raisedFor(fault)));
  const delays = outcomes.flatMap(({ delay }) => delay ?? []).sort((a, b) => a - b);
  const found = delays.length;
  const missed = faults.length - found;
  const falseAlarms = countAlarms(inOrder.filter(isFalse));
  return {
    outcomes,
    found,
    falseAlarms,
    missed,
    repeats: outcomes.reduce((sum, { repeats }) => sum + repeats, 0),
    rightlyBlamed: outcomes.filter(isRightlyBlamed).length,
    badness: found > 0 ? (falseAlarms + missed) / found : undefined,
    // Of two in the middle, the longer.
    medianDelay: delays.at(Math.floor(found / 2)),
  };
}
