// Puts what the partitions have found in the order of their ticks, as one engine would have seen it. So a cause on a host
// whose worker is being replaced still meets its symptom on another. It reads no clock, and a replay gives the same order.
import { MILLISECOND, SECOND } from '../../events/time.js';
import type { SecondStage } from '../second-stage.js';
import { recite, type Stretch } from './handover.js';

/** Ticks of different partitions that are this close are taken for one. */
const SAME_TICK = 250 * MILLISECOND;
const LONGEST_WAIT_MS = 30_000;
/** A partition that is this far behind the second stage is not waited for, until it has caught up. */
const LEFT_BEHIND = SECOND;
/** While nothing at all is stored, as when the database is away, waiting does not count. */
const LONGEST_STEP_MS = 1000;

interface Lane {
  /** Each ends with a tick, but perhaps the last. */
  readonly waiting: (Stretch & { readonly sinceMs: number })[];
  latest: number;
}

export interface MergeState {
  lanes: Map<number, Lane>;
  clockMs: number;
  storedMs: number;
}

const nextTickOf = ({ waiting }: Lane): number => waiting.at(0)?.tick?.now ?? Infinity;

export class Merge {
  constructor(
    private readonly second: SecondStage,
    readonly state: MergeState = { lanes: new Map(), clockMs: 0, storedMs: Infinity },
  ) {}

  take(stretches: readonly Stretch[], storedMs: number): void {
    const { state } = this;
    state.clockMs += Math.min(Math.max(0, storedMs - state.storedMs), LONGEST_STEP_MS);
    state.storedMs = storedMs;
    for (const { partition, notes, tick } of stretches) {
      const lane = state.lanes.get(partition) ?? { waiting: [], latest: -Infinity };
      state.lanes.set(partition, lane);
      const begun = lane.waiting.at(-1)?.tick ? undefined : lane.waiting.pop();
      lane.waiting.push({ partition, notes: begun?.notes.concat(notes) ?? notes, tick, sinceMs: state.clockMs });
      lane.latest = tick?.now ?? lane.latest;
    }
    while (this.releaseRound());
  }

  private releaseRound(): boolean {
    const [{ second, state }, lanes] = [this, [...this.state.lanes.values()]];
    const now = Math.min(...lanes.map(nextTickOf));
    if (now === Infinity) return false;
    const due = lanes.filter((lane) => nextTickOf(lane) <= now + SAME_TICK);
    const isAwaited = ({ latest }: Lane): boolean => latest < now - SAME_TICK && latest >= second.now - LEFT_BEHIND;
    if (lanes.some(isAwaited) && due.every(({ waiting }) => state.clockMs - waiting[0].sinceMs < LONGEST_WAIT_MS))
      return false;

    const round = due.flatMap(({ waiting }) => waiting.splice(0, 1));
    // Time goes back only if every partition's has, as when the brokers' clocks were put right.
    const isNew = now > second.now || lanes.every(({ latest }) => latest < second.now - LEFT_BEHIND);
    if (isNew) second.setTime(now, { after: round.some(({ tick }) => tick?.wasDeaf) ? 'hold' : undefined });
    for (const { notes } of round) for (const note of notes) recite(note, second);
    if (isNew) second.tick();
    if (round.some(({ tick }) => tick?.isLast)) second.flush(false);
    return true;
  }
}
