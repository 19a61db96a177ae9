import { HOUR, MINUTE } from '../../events/time.js';
import type { AnomalyKind, Baseline, DetectorSettings, Verdict } from '../detector.js';
import { CALM } from '../episode.js';
import { cycle } from './cycle.js';
import { drift } from './drift.js';
import { margin } from './envelope.js';
import { jitter } from './jitter.js';
import { level } from './level.js';
import { range } from './range.js';
import { restore } from './restore.js';
import { pushMedian, startMedian } from './running-median.js';
import { clamp, follow, type Sample } from './sample.js';
import { shape } from './shape.js';

const DETECTORS = [range, level, cycle, shape, jitter, drift];
const MEDIAN = 31;
const JITTER = 15;
const TAME = 30;
const REST_VALUES = 100;
const REST_HOURS = 12;
const ESCALATION = 4;
const WARINESS = 0.5;
const WARINESS_MEMORY = 1000;

export interface GaugeVerdict extends Verdict {
  readonly kind: AnomalyKind;
  /** The detectors that had evidence. */
  readonly agreed: string[];
}

function startState() {
  return {
    count: 0,
    time: 0,
    step: MINUTE,
    value: 0,
    median: 0,
    values: startMedian(MEDIAN),
    changes: startMedian(JITTER),
    range: range.start(),
    level: level.start(),
    cycle: cycle.start(),
    shape: shape.start(),
    jitter: jitter.start(),
    drift: drift.start(),
    episode: { raised: false, calm: 0 },
    age: Infinity,
    peak: 0,
    wariness: 0,
    away: 0,
    kind: 'outlier' as AnomalyKind,
    before: { expected: 0, low: 0, high: 0 },
  };
}

export type GaugeAutoState = ReturnType<typeof startState>;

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
    return Math.min(1, this.state.count / this.train);
  }

  judge(time: number, given: number, settings: DetectorSettings, learn: boolean): GaugeVerdict | undefined {
    const { state } = this;
    this.train = settings.train;
    const training = this.learned < 1;
    const { upper, lower, centre } = state.range.value;
    const usual: Baseline = {
      expected: state.median,
      low: -lower.edge - margin(state.range.value, -1),
      high: upper.edge + margin(state.range.value, 1),
    };
    const width = upper.edge + lower.edge;
    const reach = state.count > 10 && width > 0 ? TAME * width : Infinity;
    const value = clamp(clamp(given, -1e300, 1e300), centre - reach, centre + reach);
    const count = ++state.count;
    const gap = time - state.time;
    if (count > 1 && gap > 0)
      state.step = follow(state.step, count > 2 ? Math.min(gap, 2 * state.step) : gap, count - 1, 16);
    const sample: Sample = {
      time,
      step: state.step,
      value,
      median: (state.median = pushMedian(state.values, value)),
      jitter: count > 1 ? pushMedian(state.changes, Math.abs(value - state.value)) : 0,
      resolution: 1e-12 * Math.max(Math.abs(upper.edge), Math.abs(lower.edge)),
      learn: learn || training,
      training,
      troubled: state.episode.raised,
    };
    state.time = time;
    state.value = value;
    const parts = [
      range.weigh(state.range, sample),
      level.weigh(state.level, sample),
      cycle.weigh(state.cycle, sample),
      shape.weigh(state.shape, sample),
      jitter.weigh(state.jitter, sample),
      drift.weigh(state.drift, sample),
    ];
    if (training) return undefined;
    const evidence = (settings.sensitivity * parts.reduce((sum, part) => sum + part)) / (1 + state.wariness);
    const rest = clamp((REST_HOURS * HOUR) / state.step, 8, REST_VALUES);
    const resting = ++state.age <= rest;
    const raise = !state.episode.raised && evidence >= 1 && (!resting || evidence > ESCALATION * state.peak);
    state.wariness *= 1 - 1 / WARINESS_MEMORY;
    if (raise) {
      state.age = state.away = state.peak = 0;
      state.wariness += WARINESS;
      state.kind = DETECTORS[parts.indexOf(Math.max(...parts))].kind;
      Object.assign(state.before, usual);
    }
    const open = raise || state.episode.raised;
    if (open) state.peak = Math.max(state.peak, evidence);
    const away = open && (resting || !learn) && (value < state.before.low || value > state.before.high);
    if (away && ++state.away > rest / 2 && state.kind !== 'decay') state.kind = 'shift';
    const verdict = {
      baseline: open ? { ...state.before } : usual,
      flagged: evidence >= 1 || away,
      raise,
      score: raise || !(open || resting) ? evidence / (1 + evidence) : 0,
      kind: state.kind,
      agreed: DETECTORS.filter((_, i) => parts[i] > 0.1).map(({ name }) => name),
    };
    state.episode.calm = verdict.flagged ? 0 : state.episode.calm + 1;
    state.episode.raised = open && state.episode.calm < CALM;
    return verdict;
  }

  save(): GaugeAutoState {
    return this.state;
  }
}
