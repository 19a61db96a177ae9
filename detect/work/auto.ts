import { DAY, SECOND } from '../../events/time.js';
import { advance, CALM, departureOf, type Departure, type Episode } from '../episode.js';
import type { Context, Method, WindowVerdict } from '../method.js';
import { hasFigure, type JudgedMetric, type Sample } from '../sample.js';
import {
  expectedSlowness,
  jobOf,
  learn,
  moveTo,
  noBaseline,
  paceOf,
  progressOf,
  train,
  type BaselineState,
  type Fitted,
} from './baseline.js';
import { cycle } from './cycle.js';
import { decay, moveAnchor, type DecayState } from './decay.js';
import { failures, learnFailures, oddsOf, usualShare, type FailuresState } from './failures.js';
import type { Pace } from './pace.js';
import { allowedBy, learnPatience, noPatience, stretchPatience, type Patience } from './patience.js';
import { shift, type ShiftState } from './shift.js';
import { sizeFor, slownessOf } from './size-model.js';
import { edgeOf, isFlagged, slowdown, type SlowdownState } from './slowdown.js';

/** However long they are, it takes this many good windows to end an episode. */
const CALM_WINDOWS = 3;
/** Failures are not accepted as a new normal as a slower pace is. They are, once they have gone on for this long. */
const LASTING_FAILURES = DAY;
const NONE: readonly never[] = [];

export interface WorkAutoState {
  train: number;
  baseline: BaselineState;
  lastEnd: number;
  patience: Patience;
  slowdown: SlowdownState;
  shift: ShiftState | undefined;
  decay: DecayState;
  failures: FailuresState;
  slow: Episode | undefined;
  failing: Episode | undefined;
  /** The spans that have succeeded since the last failures of that episode. */
  passed: number;
  /** Of a slowdown or shift, of a decay, and of failures. */
  departures: [Departure | undefined, Departure | undefined, Departure | undefined];
}

/** `auto` for a series of spans. */
export class WorkAuto implements Method {
  private readonly state: WorkAutoState;

  constructor(
    private readonly metric: JudgedMetric,
    windows: number,
    saved?: WorkAutoState,
  ) {
    this.state = saved ?? {
      train: windows,
      baseline: noBaseline(),
      lastEnd: NaN,
      patience: noPatience(),
      slowdown: slowdown.start(),
      shift: undefined,
      decay: decay.start(),
      failures: failures.start(),
      slow: undefined,
      failing: undefined,
      passed: 0,
      departures: [undefined, undefined, undefined],
    };
    // A copy, since what was saved may be a view of a whole checkpoint.
    this.state.baseline.cycle.slots &&= this.state.baseline.cycle.slots.slice();
  }

  get learned(): number {
    return progressOf(this.state.baseline, this.state.train);
  }

  get departures(): WorkAutoState['departures'] {
    return this.state.departures;
  }

  /** In seconds: the longest that its spans usually take, and how long one of this size may be open. */
  patienceFor(size: number, sensitivity: number): { usual: number; allowed: number } | undefined {
    const { baseline, patience } = this.state;
    if (!baseline.fitted) return undefined;
    const hasSize = this.metric === 'rate' && size > 0;
    const expected = hasSize
      ? Math.exp(expectedSlowness(baseline, baseline.fitted) - slownessOf(baseline.fitted.sizes, { size, seconds: 1 }))
      : 0;
    return { usual: Math.max(patience.longest, expected), allowed: allowedBy(patience, sensitivity, expected) };
  }

  judge(sample: Sample, context: Context): WindowVerdict | undefined {
    if (sample.spans === 0) return undefined;
    const { state } = this;
    const { fitted } = state.baseline;
    const since = this.sinceLast(sample);
    state.lastEnd = sample.lastEnd;
    const allowed = fitted ? allowedBy(state.patience, 1) : Infinity;
    this.judgeFailures(sample, since, context);

    // The time that a failure took says nothing of the pace, unless all along failures are what is usual.
    const hasPace = hasFigure(sample) && (2 * sample.errors < sample.spans || usualShare(state.failures) > 0.5);
    if (hasPace && !fitted) train(state.baseline, jobOf(sample, this.metric), sample.lastEnd, state.train);
    const verdict = hasPace && fitted ? this.judgePace(sample, fitted, since, context) : undefined;
    // A span that was part of a fault sets no record, or it would hide the next stall.
    const isFaulty = state.slow?.raised === true || (sample.longest > allowed && verdict?.flagged !== false);
    if (!fitted || (context.learns && !isFaulty)) learnPatience(state.patience, Math.min(sample.longest, allowed));
    return verdict;
  }

  calmDown(): void {
    const { state } = this;
    state.slow = state.failing = state.shift = undefined;
    state.slowdown = slowdown.start();
    state.failures.evidence = 0;
    if (state.decay.raised) moveAnchor(state.decay, state.decay.raised.level);
    state.departures.fill(undefined);
  }

  save(): WorkAutoState {
    return this.state;
  }

  private sinceLast({ from, lastEnd }: Sample): number {
    return Math.max(1, lastEnd - (lastEnd > this.state.lastEnd ? this.state.lastEnd : from)) / SECOND;
  }

  private judgeFailures({ from, to, spans, errors }: Sample, since: number, { settings, learns }: Context): void {
    const { state } = this;
    const input = { spans, errors, since, sensitivity: settings.sensitivity };
    // By its windows too, since a service that fails from the start may never get a baseline for its pace.
    const isTrained = state.baseline.fitted !== undefined || state.patience.windows >= state.train;
    if (isTrained && (errors > 0 || state.failing || state.failures.evidence > 0)) {
      const [odds, evidence] = [oddsOf(state.failures, input), failures.weigh(state.failures, input)];
      const flagged = errors > 0 && odds > 0;
      // One success is little sign of recovery where only some fail, so it is weighed against how often they did.
      const missed = state.failing ? (spans * state.failing.amount) / state.failing.per : 0;
      state.failing = advance(state.failing, {
        from,
        to,
        amount: errors,
        per: spans + state.passed,
        expected: usualShare(state.failures),
        agreed: [failures.name],
        flagged,
        raise: evidence >= 1,
        suspect: evidence > 0,
        weight: flagged ? CALM / CALM_WINDOWS : Math.min(missed, since, CALM / CALM_WINDOWS),
      });
      state.passed = flagged || !state.failing ? 0 : state.passed + spans;
      if (state.departures[2] && !state.failing) state.failures.evidence = 0;
      state.departures[2] = departureOf(state.failing, 'failures', 'failures');
    }
    const isHeld = state.failing?.raised === true && to - state.failing.from < LASTING_FAILURES;
    if (!isHeld && (learns || !isTrained)) learnFailures(state.failures, input);
  }

  private judgePace(sample: Sample, fitted: Fitted, since: number, context: Context): WindowVerdict {
    const { state, metric } = this;
    const { settings, learns, panel } = context;
    moveTo(state.baseline, fitted, sample.lastEnd);
    const job = jobOf(sample, metric);
    const pace = paceOf(state.baseline, fitted, sample, job, since);
    const input = { pace, sensitivity: settings.sensitivity };
    const flagged = isFlagged(input);
    const evidence = slowdown.weigh(state.slowdown, input);
    const offCycle = learns && cycle.weigh(state.baseline.cycle, pace) >= 1;

    // From the size, and not from the figure, which may be zero.
    const usual = expectedSlowness(state.baseline, fitted);
    const seconds = Math.exp(usual - slownessOf(fitted.sizes, { size: job.size, seconds: 1 }));
    const expected = metric === 'rate' ? sizeFor(fitted.sizes, job) / seconds : seconds;
    const flaggedBy = panel?.flaggedBy ?? NONE;
    if (flagged || state.slow) {
      const wasRaised = state.slow?.raised;
      state.slow = advance(state.slow, {
        from: sample.from,
        to: sample.to,
        amount: sample.amount,
        per: sample.per,
        expected,
        agreed: [slowdown.name, ...(offCycle ? [cycle.name] : []), ...flaggedBy],
        flagged,
        raise: flagged && !wasRaised && (evidence >= 1 || this.withNext(fitted, context) >= 1),
        suspect: evidence > 0,
        weight: Math.min(since, CALM / CALM_WINDOWS) * (flagged ? 1 : pace.weight),
      });
    }
    state.departures[0] = departureOf(state.slow, 'slowdown', metric);
    if (state.slow?.raised) this.judgeShift(state.slow, fitted, pace, learns);
    else {
      state.shift = undefined;
      if (learns) learn(fitted, job, pace, flagged);
      this.judgeDecay(sample, fitted, pace, expected, settings.sensitivity);
    }

    const [reach, scale] = [Math.exp(edgeOf(pace)), metric === 'rate' ? expected * Math.exp(usual) : undefined];
    return { baseline: { expected, low: expected / reach, high: expected * reach }, scale, flagged, flaggedBy };
  }

  /** The evidence with the next window too. Waiting for that one to close would only make the alert later. */
  private withNext(fitted: Fitted, { next, settings }: Context): number {
    const sample = next?.();
    if (!sample || !hasFigure(sample) || sample.errors > 0) return 0;
    const pace = paceOf(this.state.baseline, fitted, sample, jobOf(sample, this.metric), this.sinceLast(sample));
    return slowdown.weigh({ ...this.state.slowdown }, { pace, sensitivity: settings.sensitivity });
  }

  private judgeShift(episode: Episode, { level }: Fitted, pace: Pace, learns: boolean): void {
    const { state } = this;
    const lasting = (state.shift ??= shift.start());
    if (shift.weigh(lasting, pace) < 1 || episode.calm > 0 || !learns) return;
    episode.agreed.push(shift.name);
    state.departures[0] = { ...(departureOf(episode, 'shift', this.metric) as Departure), adopted: true };
    stretchPatience(state.patience, lasting.level - level.recent);
    level.recent = lasting.level;
    moveAnchor(state.decay, lasting.level);
    [state.slow, state.shift, state.slowdown] = [undefined, undefined, slowdown.start()];
  }

  private judgeDecay(
    { to }: Sample,
    { level, overall }: Fitted,
    pace: Pace,
    expected: number,
    sensitivity: number,
  ): void {
    const { state, metric } = this;
    decay.weigh(state.decay, { pace, level: level.recent, overall, sensitivity });
    const { raised, from, anchor } = state.decay;
    const figureAt = (slowness: number): number =>
      expected * Math.exp((metric === 'rate' ? -1 : 1) * (slowness - pace.slowness + pace.excess));
    // It is told by its worst, and not by how it stands while it recovers.
    const last = state.departures[1];
    state.departures[1] = raised && {
      kind: raised.stepped ? 'shift' : 'decay',
      metric,
      from,
      to,
      observed: last && raised.at !== pace.time ? last.observed : figureAt(raised.level),
      expected: last && raised.at !== pace.time ? last.expected : figureAt(anchor),
      agreed: [decay.name],
    };
  }
}
