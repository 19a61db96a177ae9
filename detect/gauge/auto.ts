import type { AnomalyKind, Baseline, DetectorSettings, Verdict } from '../detector.js';
import { countCalm, isInside, isNews, raiseAlarm, startAlarm, staysAway, type Alarm } from './alarm.js';
import { bandAround, isNarrower } from './band.js';
import { cycle, isCycleKnown, type CycleState } from './cycle.js';
import { drift, isDrifting, type DriftState } from './drift.js';
import { nextSample, startFeed, type Feed } from './feed.js';
import { flatline, type FlatlineState } from './flatline.js';
import { jitter, type JitterState } from './jitter.js';
import { level, type LevelState } from './level.js';
import { range, type RangeState } from './range.js';
import { restore } from './restore.js';
import type { Sample } from './sample.js';
import { shape, type ShapeState } from './shape.js';

/** In the order of `weigh`. */
const DETECTORS = [range, level, cycle, shape, jitter, flatline, drift];
/** Those that know no time of day, and would take a daily step for news. */
const STARTLED = [range, level, shape, jitter].map((detector) => DETECTORS.indexOf(detector));
/** A detector with less than this share of the evidence that raises is not said to agree. */
const AGREEMENT = 0.1;

export interface GaugeVerdict extends Verdict {
  /** That of the open episode, or else of the last one. */
  readonly kind: AnomalyKind;
  /** The detectors that had evidence at this value. */
  readonly agreed: string[];
}

export interface GaugeAutoState {
  readonly feed: Feed;
  readonly range: RangeState;
  readonly level: LevelState;
  readonly cycle: CycleState;
  readonly shape: ShapeState;
  readonly jitter: JitterState;
  readonly flatline: FlatlineState;
  readonly drift: DriftState;
  readonly alarm: Alarm;
  /** The time of day's figure in the baseline that the latest episode left, or NaN if it had no part in it. */
  cycleLeft: number;
}

function startState(): GaugeAutoState {
  return {
    feed: startFeed(),
    range: range.start(),
    level: level.start(),
    cycle: cycle.start(),
    shape: shape.start(),
    jitter: jitter.start(),
    flatline: flatline.start(),
    drift: drift.start(),
    alarm: startAlarm(),
    cycleLeft: NaN,
  };
}

function weigh(state: GaugeAutoState, sample: Sample): number[] {
  return [
    range.weigh(state.range, sample),
    level.weigh(state.level, sample),
    cycle.weigh(state.cycle, sample),
    shape.weigh(state.shape, sample),
    jitter.weigh(state.jitter, sample),
    flatline.weigh(state.flatline, sample),
    drift.weigh(state.drift, sample),
  ];
}

const moved = ({ expected, low, high }: Baseline, by: number): Baseline => ({
  expected: expected + by,
  low: low + by,
  high: high + by,
});

/** `auto` for a gauge: the evidence of several detectors, added up. */
export class GaugeAuto {
  private readonly state: GaugeAutoState;
  private train: number;

  constructor(settings: DetectorSettings, saved?: GaugeAutoState) {
    this.state = saved ? restore(startState(), saved) : startState();
    this.train = settings.train;
  }

  /** From 0 to 1. */
  get learned(): number {
    return Math.min(1, this.state.feed.count / this.train);
  }

  /**
   * Undefined while learning, and for a value that is not finite. Without `learn` the baseline is pinned, once there is
   * one. The score is that of what is new: at least 0.5 where an episode is raised, and 0 for the rest of it.
   */
  judge(time: number, value: number, settings: DetectorSettings, learn: boolean): GaugeVerdict | undefined {
    if (!Number.isFinite(value)) return undefined;
    const { state } = this;
    const { alarm } = state;
    const { sensitivity } = settings;
    this.train = settings.train;
    const training = this.learned < 1;
    const troubled = alarm.open;
    const mode = { learn: learn || training, training, troubled: troubled && alarm.sudden, sensitivity };
    const sample = nextSample(state.feed, time, value, state.range.value, mode);

    // The bands come first, since weighing a value also learns from it.
    const whole = bandAround(0, state.range.value, sample.rarity);
    const local = bandAround(sample.median, state.range.jump, sample.rarity);
    const aroundCycle = bandAround(0, state.cycle.day, sample.rarity);
    const parts = weigh(state, sample);
    if (training) return undefined;
    const { stepping } = state.cycle;
    if (stepping && isInside(whole, sample)) for (const i of STARTLED) parts[i] = 0;

    const evidence = sensitivity * parts.reduce((sum, part) => sum + part);
    const sudden = state.range.jumped;
    const news = isNews(alarm, evidence, sudden, sample);
    const raise = news && evidence >= 1;
    const lead = raise ? DETECTORS[parts.indexOf(Math.max(...parts))] : undefined;
    // The running median has followed what is gradual, and follows a pinned series too.
    const plain = learn && lead !== level && lead !== drift && isNarrower(local, whole) ? local : whole;
    const cyclic = isCycleKnown(state.cycle) && (lead === cycle || (!stepping && isNarrower(aroundCycle, plain)));
    let baseline = cyclic ? moved(aroundCycle, state.cycle.expected) : plain;
    if (lead) {
      raiseAlarm(alarm, lead.kind, sudden, baseline);
      state.cycleLeft = cyclic ? state.cycle.expected : NaN;
    } else if (troubled) baseline = moved(alarm.left, state.cycle.expected - state.cycleLeft || 0);

    if ((raise || troubled) && !alarm.sudden && isDrifting(state.drift)) alarm.kind = 'decay';
    const away = (raise || troubled) && staysAway(alarm, evidence, baseline, sample);
    const agreed =
      evidence < AGREEMENT
        ? []
        : DETECTORS.filter((_, i) => sensitivity * parts[i] >= AGREEMENT).map(({ name }) => name);
    const score = news ? evidence / (1 + evidence) : 0;
    const flagged = away || evidence >= 1;
    countCalm(alarm, flagged);
    return { baseline, flagged, raise, score, kind: alarm.kind, agreed };
  }

  /** The live state, not a copy. */
  save(): GaugeAutoState {
    return this.state;
  }
}
