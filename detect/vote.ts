import type { Baseline, Point, Verdict, Worse } from './detector.js';
import type { Side } from './paper.js';

/** Half of the eight: the smoothed ones lag, and the static ones age, but rarely both. */
const QUORUM = 4;
/** However steady a series has been, a change of less than this factor is nothing to tell anyone of. */
const DEPTH = 1.35;
/** The time, in windows, for which the vote must hold. TCP dips for one or two all the time. */
const PERSISTENCE = 4;
/** A stage that takes little of the time swings widely and costs little, so its vote must hold up to this many times as long. */
const MAX_PATIENCE = 4;

export interface VoteState {
  evidence: number;
}

/** `auto`: a vote among the eight that has to be deep enough and to persist. */
export class Vote {
  constructor(
    private readonly worse: Worse,
    readonly state: VoteState = { evidence: 0 },
  ) {}

  judge({ value, covers, load }: Point, sides: readonly Side[], usual: Baseline): Verdict {
    const baseline = this.widen(usual);
    const side = value < baseline.low ? -1 : value > baseline.high ? 1 : 0;
    const harmful = side !== 0 && this.worse !== (side < 0 ? 'higher' : 'lower');
    const flagged = harmful && sides.filter((vote) => vote === side).length >= QUORUM;
    const { state } = this;
    state.evidence = flagged ? state.evidence + covers * Math.min(1, Math.max(2 * load, 1 / MAX_PATIENCE)) : 0;
    return {
      baseline,
      flagged,
      raise: state.evidence >= PERSISTENCE,
      score: Math.min(1, state.evidence / PERSISTENCE),
    };
  }

  private widen({ expected, low, high }: Baseline): Baseline {
    // A gauge's zero may be anywhere, so a factor means nothing for it.
    if (this.worse === 'either') return { expected, low, high };
    return { expected, low: Math.min(low, expected / DEPTH), high: Math.max(high, expected * DEPTH) };
  }
}
