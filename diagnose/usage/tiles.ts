// Covers a range with roll-ups, the longest that will do. They outlive spans, and are what the spans are checked against.
import type { Selector } from '../../archive/database.js';
import { ROLLUP_TABLES } from '../../archive/summary-tables.js';
import { windowStart } from '../../events/time.js';
import { ROLLUP_LENGTHS } from '../../summarize/rollups.js';

export interface Amounts {
  count: number;
  errors: number;
  value: number;
  duration: number;
}

/** Its amounts are those that nothing finer has accounted for yet. */
export interface Tile extends Amounts {
  readonly seriesId: number;
  readonly start: number;
  readonly length: number;
  /** When its first span began and its last one ended. */
  readonly first: number;
  readonly last: number;
  /** These are of all that it held, also of what has been accounted for. */
  readonly fullCount: number;
  readonly longest: number;
  readonly largest: number | null;
  /** Whether all of it belongs to one row of the report. */
  readonly isWhole: boolean;
}

export type Stretch = [since: number, until: number];

export function subtract(from: Amounts, part: Amounts): void {
  from.count -= part.count;
  from.errors -= part.errors;
  from.value -= part.value || 0;
  from.duration -= part.duration;
}

/** In order, with those that touch joined. */
export function stretchesOf(tiles: Iterable<Pick<Tile, 'start' | 'length'>>): Stretch[] {
  const stretches: Stretch[] = [];
  for (const { start, length } of [...tiles].sort((a, b) => a.start - b.start)) {
    const last = stretches.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], start + length);
    else stretches.push([start, start + length]);
  }
  return stretches;
}

export class Tiles {
  /** By length, series and start. */
  private readonly levels = ROLLUP_LENGTHS.map(() => new Map<number, Map<number, Tile>>());

  /** `isAlike` says whether all times from the first to the second go to the same row. */
  static async over(
    archive: Selector,
    ids: readonly number[],
    [since, until]: Stretch,
    isAlike: (start: number, last: number) => boolean,
  ): Promise<Tiles> {
    const tiles = new Tiles();
    let wanted: Stretch[] = ids.length > 0 ? [[windowStart(since, ROLLUP_LENGTHS[2]), until]] : [];
    for (const level of [2, 1, 0]) {
      const [length, split]: [number, Tile[]] = [ROLLUP_LENGTHS[level], []];
      for (const stretch of wanted) {
        const rows = await archive.select<Omit<Tile, 'length' | 'isWhole'>>(
          `SELECT series_id AS "seriesId", start, count, errors, value_sum AS value, duration_sum AS duration, first_start AS first, last_end AS last,
             count AS "fullCount", duration_max AS longest, value_max AS largest
           FROM ${ROLLUP_TABLES[level]} WHERE series_id IN (${ids.join()}) AND start >= ? AND start < ? AND count > 0`,
          ...stretch,
        );
        for (const row of rows) {
          const { seriesId, start } = row;
          const parent = tiles.levels
            .at(level + 1)
            ?.get(seriesId)
            ?.get(windowStart(start, ROLLUP_LENGTHS[level + 1]));
          if (parent) subtract(parent, row);
          if (start + length <= since || start >= until) continue;
          const tile = {
            ...row,
            length,
            isWhole: start >= since && start + length <= until && isAlike(start, start + length - 1),
          };
          const own = tiles.levels[level].get(seriesId) ?? new Map<number, Tile>();
          tiles.levels[level].set(seriesId, own.set(start, tile));
          if (!tile.isWhole) split.push(tile);
        }
      }
      wanted = stretchesOf(split);
    }
    return tiles;
  }

  /** The shortest that holds this time. */
  at(seriesId: number, time: number): Tile | undefined {
    for (let level = 0; level < this.levels.length; level++) {
      const tile = this.levels[level].get(seriesId)?.get(windowStart(time, ROLLUP_LENGTHS[level]));
      if (tile) return tile;
    }
    return undefined;
  }

  /** Those with something left in them. */
  get rest(): Tile[] {
    return this.levels.flatMap((level) =>
      [...level.values()].flatMap((own) => [...own.values()].filter(({ count }) => count > 0)),
    );
  }
}
