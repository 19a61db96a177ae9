import type { Batch } from '../events/batch.js';
import { SECOND, windowStart } from '../events/time.js';
import type { TimedInput } from '../ingest/log-set.js';
import { SUSTAINED } from '../summarize/stream-clock.js';
import type { EngineRecord } from './engine.js';

/** A place in one input, with enough read ahead to tell a misdated line from a real jump in time. */
class Cursor {
  readonly batches: Batch[] = [];
  readonly streams = new Set<string>();
  row = 0;
  private ended = false;

  constructor(
    private readonly source: AsyncIterator<Batch>,
    readonly input: number,
  ) {}

  /** How many rows can be taken before more must be read. */
  get available(): number {
    return this.batches.reduce((rows, batch) => rows + batch.length, -this.row) - (this.ended ? 0 : SUSTAINED - 1);
  }

  async fill(): Promise<void> {
    while (!this.ended && this.available <= 0) {
      const next = await this.source.next();
      if (next.done) this.ended = true;
      else {
        this.batches.push(next.value);
        this.streams.add(next.value.stream);
      }
    }
  }

  /** The time that a row and those just after it have all reached. */
  timeAt(row: number): number {
    let [time, left] = [Infinity, SUSTAINED];
    for (let i = 0; i < this.batches.length && left > 0; i++, row = 0) {
      const { times, length } = this.batches[i];
      for (; row < length && left > 0; row++, left--) time = Math.min(time, times[row]);
    }
    return time;
  }

  moveTo(row: number): void {
    this.row = row;
    if (row < this.batches[0].length) return;
    this.batches.shift();
    this.row = 0;
  }
}

/**
 * Merges inputs by time into the engine's records, with a tick whenever event time enters a new second.
 * Each says which input it came from.
 */
export async function* replay(inputs: readonly TimedInput[]): AsyncGenerator<EngineRecord & { input: number }> {
  const unopened = inputs
    .map(({ batches, notBefore = -Infinity }, i) => ({
      notBefore,
      cursor: new Cursor(batches[Symbol.asyncIterator](), i),
    }))
    .sort((a, b) => b.notBefore - a.notBefore || b.cursor.input - a.cursor.input);
  let cursors: Cursor[] = [];
  let nextTick = -Infinity;
  while ((cursors = cursors.filter(({ available }) => available > 0)).length + unopened.length > 0) {
    const times = cursors.map((cursor) => cursor.timeAt(cursor.row));
    const opensAt = unopened.at(-1)?.notBefore;
    if (opensAt !== undefined && opensAt <= Math.min(...times)) {
      const { cursor } = unopened.pop() as (typeof unopened)[0];
      await cursor.fill();
      cursors = [...cursors, cursor].sort((a, b) => a.input - b.input);
      continue;
    }
    const first = times.indexOf(Math.min(...times));
    const cursor = cursors[first];
    if (times[first] >= nextTick) {
      const now = windowStart(times[first], SECOND);
      yield { kind: 'tick', now, input: cursor.input };
      nextTick = now + SECOND;
    }
    // An input that is named earlier goes first when times are equal.
    const until = Math.min(
      nextTick,
      opensAt ?? Infinity,
      ...times.map((time, i) => (i === first ? Infinity : i < first ? time : time + 1)),
    );
    const [batch, from] = [cursor.batches[0], cursor.row];
    const last = Math.min(batch.length, from + cursor.available);
    let to = from + 1;
    while (to < last && (batch.times[to] < until || cursor.timeAt(to) < until)) to++;
    yield { kind: 'events', rows: { batch, from, to }, input: cursor.input };
    cursor.moveTo(to);
    if (cursor.available <= 0) await cursor.fill();
    if (cursor.available <= 0 && cursors.length + unopened.length > 1)
      yield { kind: 'ended', streams: cursor.streams, input: cursor.input };
  }
}
