// A report's rows. The page loads this too.
export type KeyValue = string | number | boolean | null;

export const FIGURES = ['count', 'errors', 'valueSum', 'durationSum'] as const;

/** In place of a key that is no longer known, and of the keys of the groups past a limit. */
export const [NOT_KEPT, THE_REST] = ['(not kept)', '(the rest)'];

/** Its keys, the figures, and `sum(FIELD)` and `max(FIELD)` as asked. */
export type UsageRow = Record<(typeof FIGURES)[number], number> & Record<string, KeyValue>;

export interface Usage {
  keys: string[];
  /** The names of the further figures. */
  extras: string[];
  /** Empty if there are several. */
  unit: string;
  rows: UsageRow[];
  total: UsageRow;
  notes: string[];
}
