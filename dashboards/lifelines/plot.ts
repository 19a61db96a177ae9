import { groupsOf } from '../../events/groups.js';

// What the lifeline plot draws. The page makes it for a list of transfers, and the server for one transfer's blocks.

export interface Lifeline {
  readonly name: string;
  /** For each of its events from the bottom up: the row, then the microseconds after the origin. */
  readonly path: number[];
  state: 'usual' | 'slow' | 'failed' | 'unfinished';
  /** What it moved; 0 if that is not known. */
  readonly value: number;
}

export interface PlotRow {
  readonly event: string;
  readonly host: string;
}

export interface Mark {
  readonly row: number;
  readonly at: number;
  readonly text: string;
  readonly isGrave: boolean;
}

export interface Plot {
  /** Milliseconds since the epoch. */
  readonly origin: number;
  /** From the bottom up. */
  readonly rows: PlotRow[];
  readonly lines: Lifeline[];
  /** Events that are on no line. */
  readonly marks: Mark[];
}

export const SLOW_FACTOR = 3;
/** Fewer lines than this have no usual. */
const LEAST_PEERS = 5;

export function extentOfLine({ path }: Pick<Lifeline, 'path'>): [first: number, last: number] {
  let [first, last] = [Infinity, -Infinity];
  for (let i = 1; i < path.length; i += 2) [first, last] = [Math.min(first, path[i]), Math.max(last, path[i])];
  return [first, last];
}

export function middleOf(numbers: readonly number[]): number {
  const sorted = Float64Array.from(numbers).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Not the median: where a buffer fills and drains, every second block waits, and that is no fault. */
const upperQuartileOf = (numbers: readonly number[]): number =>
  Float64Array.from(numbers).sort()[Math.floor(0.75 * (numbers.length - 1))];

/** Among the lines through the same rows. A large one may take longer, and a small one is all set-up. */
function markSlow(lines: readonly Lifeline[]): void {
  const whole = lines.filter(({ state }) => state === 'usual');
  for (const peers of groupsOf(whole, ({ path }) => `${path[0]} ${path.length}`).values()) {
    if (peers.length < LEAST_PEERS) continue;
    const times = peers.map((line) => extentOfLine(line).reduce((first, last) => last - first));
    const [time, value] = [upperQuartileOf(times), middleOf(peers.map((line) => line.value))];
    peers.forEach((line, i) => {
      if (times[i] > SLOW_FACTOR * time * Math.max(1, value > 0 ? line.value / value : 1)) line.state = 'slow';
    });
  }
}

/** Gives each event name a row, and later puts the rows in the order in which the lines pass them. */
export class Rows {
  private readonly all = new Map<string, PlotRow & { index: number; rank: number; offsets: number[] }>();

  /** A lower `rank` goes below, whatever the times. `offset` is how far into its line the event came. */
  indexOf(event: string, host: string, rank: number, offset: number): number {
    const key = `${event}\n${host}`;
    let row = this.all.get(key);
    if (!row) this.all.set(key, (row = { event, host, index: this.all.size, rank, offsets: [] }));
    row.offsets.push(offset);
    return row.index;
  }

  finish(origin: number, lines: readonly Lifeline[], marks: readonly Mark[]): Plot {
    const rows = [...this.all.values()].map((row) => ({ ...row, offset: middleOf(row.offsets) }));
    rows.sort((a, b) => a.rank - b.rank || a.offset - b.offset || a.index - b.index);
    const places = new Map(rows.map(({ index }, place) => [index, place]));
    const placed = lines.map((line) => {
      const pairs = line.path.flatMap((row, i) => (i % 2 === 0 ? [[places.get(row) as number, line.path[i + 1]]] : []));
      return { ...line, path: pairs.sort((a, b) => a[0] - b[0]).flat() };
    });
    markSlow(placed);
    return {
      origin,
      rows: rows.map(({ event, host }) => ({ event, host })),
      lines: placed,
      marks: marks.map((mark) => ({ ...mark, row: places.get(mark.row) as number })),
    };
  }
}
