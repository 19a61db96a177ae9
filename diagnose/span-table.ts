import type { Work } from '../archive/work-scan.js';
import { plural } from '../events/text.js';
import { SECOND } from '../events/time.js';

const MAX_ROWS = 2 ** 21;

/** Spreads whole numbers evenly over 0 to 1. Taking every nth span would pick out a pattern that repeats. */
export function scatter(number: number): number {
  const mixed = Math.imul(number ^ (number >>> 16), 0x45d9f3b);
  const again = Math.imul(mixed ^ (mixed >>> 16), 0x45d9f3b);
  return ((again ^ (again >>> 16)) >>> 0) / 2 ** 32;
}

/** About `most` of them, in their order. */
export const thinned = (rows: readonly number[], most: number): number[] =>
  rows.filter((row) => rows.length <= most || scatter(row + 1) < most / rows.length);

const COLUMNS = ['id', 'seriesId', 'start', 'end', 'seconds', 'size', 'count', 'errors', 'tag'] as const;

/** Spans in columns. A summary is one row, with the mean duration and size of its spans. When full, it keeps a sample. */
export class SpanTable {
  length = 0;
  id = new Float64Array(1024);
  seriesId = new Uint32Array(1024);
  start = new Float64Array(1024);
  end = new Float64Array(1024);
  seconds = new Float64Array(1024);
  /** NaN where there is none. */
  size = new Float64Array(1024);
  count = new Uint32Array(1024);
  errors = new Uint32Array(1024);
  /** The caller's own. */
  tag = new Int32Array(1024);
  private offered = 0;
  private oneIn = 1;
  private summarized = 0;

  constructor(private readonly limit = MAX_ROWS) {}

  add(work: Work, tag = 0): void {
    if (this.oneIn > 1 && scatter(~++this.offered) * this.oneIn >= 1) return;
    if (this.length === this.limit) this.halve();
    else if (this.length === this.id.length) this.grow();
    const row = this.length++;
    this.id[row] = work.id;
    this.seriesId[row] = work.seriesId;
    this.start[row] = work.start;
    this.end[row] = work.end;
    this.seconds[row] = work.duration / SECOND / work.count;
    this.size[row] = work.value / work.count;
    this.count[row] = work.count;
    this.errors[row] = work.errors;
    this.tag[row] = tag;
    if (work.count > 1) this.summarized += work.count;
  }

  /** The rows that `keyOf` gives each key. It leaves a row out with undefined. */
  groups<Key>(keyOf: (row: number) => Key | undefined): Map<Key, number[]> {
    const groups = new Map<Key, number[]>();
    let [lastKey, rows]: [Key | undefined, number[]] = [undefined, []];
    for (let row = 0; row < this.length; row++) {
      const key = keyOf(row);
      if (key === undefined) continue;
      if (key !== lastKey) groups.set((lastKey = key), (rows = groups.get(key) ?? []));
      rows.push(row);
    }
    return groups;
  }

  get notes(): string[] {
    const { oneIn, summarized } = this;
    return [
      ...(oneIn > 1 ? [`there are too many spans to hold, so all figures are of a random 1 in ${oneIn}`] : []),
      ...(summarized > 0
        ? [
            `${plural(summarized, 'span')} came in the library's summaries, each of which counts as one span of their mean duration and size, unless it holds a failure`,
          ]
        : []),
    ];
  }

  private grow(): void {
    for (const name of COLUMNS) {
      const wider = new (this[name].constructor as Float64ArrayConstructor)(Math.min(4 * this.length, this.limit));
      wider.set(this[name]);
      Object.assign(this, { [name]: wider });
    }
  }

  private halve(): void {
    const columns = COLUMNS.map((name) => this[name]);
    let kept = 0;
    for (let row = 0; row < this.length; row++) {
      if (scatter(row + this.oneIn * this.limit) >= 0.5) continue;
      for (const column of columns) column[kept] = column[row];
      kept++;
    }
    [this.length, this.oneIn] = [kept, 2 * this.oneIn];
  }
}
