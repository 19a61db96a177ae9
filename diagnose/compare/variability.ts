// Ranks activities, or the values of a field, by how much the durations of like sizes differ.
import { mean, sampleStandardDeviation } from 'simple-statistics';
import type { Selector } from '../../archive/database.js';
import { plural } from '../../events/text.js';
import { expiryNotes } from '../expiry.js';
import { bandsOf } from '../like-sizes.js';
import { Selection, unquoted, type Asked } from '../selection.js';
import { SpanTable, thinned } from '../span-table.js';
import { medianOf, orNull, quantileOf } from '../statistics.js';

const MAX_GROUPS = 10_000;
const ROWS_IN_ALL = 50_000;
const LEAST = { inBand: 5, inAll: 10, sample: 1000 };

export interface Variability {
  by: string | null;
  /** The most variable first, and last those with too few spans to say. */
  rows: {
    activity: string;
    value: string | null;
    count: number;
    median: number | null;
    /** The 95th percentile of duration over the 5th. */
    spread: number | null;
    /** The standard deviation over the mean. */
    variation: number | null;
  }[];
  notes: string[];
}

export async function variability(archive: Selector, asked: Asked & { readonly by?: string }): Promise<Variability> {
  const [selection, table] = [await Selection.of(archive, asked), new SpanTable()];
  const read = asked.by === undefined ? () => undefined : selection.term(asked.by).read;
  const [tags, names] = [
    new Map<string, Map<string | null, number>>(),
    [] as { activity: string; value: string | null }[],
  ];
  selection.notes.push(...(await expiryNotes(archive, selection)));
  await selection.noteSkippedSummaries();
  let others = 0;
  await selection.scan((work) => {
    const [{ activity }, given] = [work.series, read(work)];
    const value = given === undefined ? null : String(given);
    let own = tags.get(activity);
    if (!own) tags.set(activity, (own = new Map<string | null, number>()));
    if (!own.has(value) && names.length < MAX_GROUPS) own.set(value, names.push({ activity, value }) - 1);
    return own.has(value) ? table.add(work, own.get(value)) : (others += work.count);
  });

  const rows = [...table.groups((row) => table.tag[row])].map(([tag, all]) => {
    const bands = bandsOf(table, thinned(all, Math.max(LEAST.sample, ROWS_IN_ALL / names.length)));
    const ratios = bands.flatMap(({ slowness }) =>
      slowness.length >= LEAST.inBand ? Array.from(slowness, Math.exp) : [],
    );
    const [sorted, isEnough] = [Float64Array.from(ratios).sort(), ratios.length >= LEAST.inAll];
    return {
      ...names[tag],
      count: all.reduce((sum, row) => sum + table.count[row], 0),
      median: orNull(medianOf(bands.flatMap((band) => band.rows.map((row) => table.seconds[row])))),
      spread: isEnough ? quantileOf(sorted, 0.95) / quantileOf(sorted, 0.05) : null,
      variation: isEnough ? sampleStandardDeviation(ratios) / mean(ratios) : null,
    };
  });
  return {
    by: asked.by === undefined ? null : unquoted(asked.by),
    rows: rows.sort((a, b) => (b.spread ?? 0) - (a.spread ?? 0) || b.count - a.count),
    notes: [
      ...selection.notes,
      ...table.notes,
      ...(others > 0 ? [`left out ${plural(others, 'span')} past the first ${plural(MAX_GROUPS, 'group')}`] : []),
    ],
  };
}
