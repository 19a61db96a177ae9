import type { Selector } from '../database.js';

export const TAILED = ['events', 'summaries', 'alerts'] as const;
export type Tailed = (typeof TAILED)[number];

/** A row of a table that is only added to. It holds some entries, the latest of which is at `last_time`. */
export interface Head {
  readonly id: number;
  readonly last_time: number;
  readonly count: number;
}

export interface Entry {
  readonly time: number;
  /** Undefined if the filter leaves it out. It keeps its place all the same, since a window may change and a place may not. */
  readonly json: string | undefined;
}

/** One kind of thing that can be followed. */
export interface Feed<Row extends Head = Head> {
  readonly table: string;
  /** Beside `id` and `last_time`. */
  readonly columns: string;
  /** Whether any of a row's entries may pass the filter. */
  wants(row: Row): boolean;
  /** The entries of the rows from one id to another, always in the same order. */
  read(archive: Selector, first: number, last: number): Promise<Entry[]>;
}
