// Puts spans on two sides, and judges each activity.
import type { Selector } from '../../archive/database.js';
import { InputError } from '../../events/errors.js';
import { matchesPattern } from '../../events/patterns.js';
import { plural, quoted } from '../../events/text.js';
import type { SeriesInfo } from '../../summarize/series.js';
import { expiryNotes } from '../expiry.js';
import { localMoment, localStretch } from '../local-time.js';
import { EARLIEST, LATEST, Selection, unquoted, zoneOf, type Asked } from '../selection.js';
import { SpanTable } from '../span-table.js';
import { unfinishedNotes } from '../unfinished.js';
import { judge, type Difference } from './judge.js';
import { tagOverlaps } from './overlap.js';
import type { Judging } from './speed.js';

const USUAL_TOLERANCE = 0.05;
const MAX_VALUES = 1000;

export type Period = readonly [since: number | undefined, until: number | undefined];

export type Sides =
  | { readonly periods: readonly [Period, Period] }
  | { readonly by: string; readonly values?: readonly string[] }
  | { readonly overlapping: string };

export type CompareAsked = Asked & { readonly tolerance?: number };

export interface Comparison {
  /** What the sides are. */
  a: string;
  b: string;
  /** A smaller change in speed counts as none. */
  tolerance: number;
  activities: (Difference & { activity: string; unit: string })[];
  notes: string[];
}

interface Sorted extends Pick<Judging, 'oddsOf'> {
  readonly names: readonly string[];
  /** Its tags are 0 and 1, and anything else for a span on neither side. */
  readonly table: SpanTable;
  readonly seriesOf: (row: number) => SeriesInfo | undefined;
  readonly notes: readonly string[];
}

function conclude(
  { names: [a, b], table, seriesOf, oddsOf, notes }: Sorted,
  { tolerance = USUAL_TOLERANCE }: CompareAsked,
): Comparison {
  const groups = [
    ...table.groups((row) => (table.tag[row] === 0 || table.tag[row] === 1 ? seriesOf(row)?.activity : undefined)),
  ]
    .map(([activity, rows]) => ({
      activity,
      unit: seriesOf(rows[0])?.unit ?? '',
      sides: [0, 1].map((side) => rows.filter((row) => table.tag[row] === side)) as [number[], number[]],
    }))
    .sort((one, other) => (one.activity < other.activity ? -1 : 1));
  const empty = [a, b].find((_, side) => groups.every(({ sides }) => sides[side].length === 0));
  if (empty !== undefined)
    throw new InputError([`there are no spans to compare on the side ${quoted(empty, 200)}`, ...notes].join('; '));
  const both = groups.filter(({ sides }) => sides.every(({ length }) => length > 0));
  if (both.length === 0) throw new InputError('no activity has spans on both sides');
  const lone = groups.filter((group) => !both.includes(group)).map(({ activity }) => activity);
  return {
    ...{ a, b, tolerance },
    activities: both.map(({ sides, ...name }) => ({
      ...name,
      ...judge(table, sides, { tolerance, tries: both.length, oddsOf }),
    })),
    notes: [
      ...notes,
      ...table.notes,
      ...(lone.length > 0 ? [`only one side has spans of ${lone.slice(0, 10).join(', ')}`] : []),
    ],
  };
}

async function byPeriods(
  selection: Selection,
  table: SpanTable,
  periods: readonly Period[],
  asked: Asked,
): Promise<string[]> {
  const zone = zoneOf(asked);
  const when = (time: number): string => `${localMoment(time, zone)} ${zone.name}`;
  if (periods.some(([since = EARLIEST, until = LATEST]) => since >= until))
    throw new InputError('a period must begin before it ends');
  const ranges = periods.map(([since = EARLIEST, until = LATEST]) => ({
    since: Math.max(since, selection.since),
    until: Math.min(until, selection.until),
  }));
  if (ranges.some(({ since, until }) => since >= until))
    throw new InputError('one of the two periods lies outside --since and --until');
  if (ranges[0].since < ranges[1].until && ranges[1].since < ranges[0].until)
    throw new InputError('the two periods overlap');
  for (const [side, range] of ranges.entries()) await selection.scan((work) => table.add(work, side), range);
  return ranges.map(({ since, until }) =>
    since === EARLIEST
      ? `before ${when(until)}`
      : until === LATEST
        ? `from ${when(since)}`
        : localStretch(since, until, zone),
  );
}

/** Unless they are given, the value that was seen first is A. */
async function byValues(
  selection: Selection,
  table: SpanTable,
  by: string,
  given?: readonly string[],
): Promise<string[]> {
  if (given && (given.length !== 2 || given[0] === given[1]))
    throw new InputError('give two different values, such as 1.2,1.3');
  const [{ read }, name] = [selection.term(by), unquoted(by)];
  const seen = new Map<string, { tag: number; first: number; count: number }>();
  let lacking = 0;
  await selection.scan((work) => {
    const value = read(work);
    if (value === undefined || Number.isNaN(value)) return ((lacking += work.count), true);
    const text = String(value);
    let one = seen.get(text);
    if (!one && (seen.size < MAX_VALUES || given?.includes(text)))
      seen.set(text, (one = { tag: seen.size, first: Infinity, count: 0 }));
    if (!one) return true;
    one.first = Math.min(one.first, work.start);
    one.count += work.count;
    return !given || given.includes(text) ? table.add(work, one.tag) : true;
  });

  const all = [...seen].sort(([, one], [, other]) => one.first - other.first || other.count - one.count);
  const values = given ?? all.map(([text]) => text);
  if (values.length !== 2 || !values.every((value) => seen.has(value))) {
    const listed = all
      .toSorted(([, one], [, other]) => other.count - one.count)
      .slice(0, 8)
      .map(([text, { count }]) => `${quoted(text)} (${plural(count, 'span')})`);
    const has =
      all.length === 0
        ? `no span has ${quoted(name)}`
        : `${name} is ${listed.join(', ')}${all.length > listed.length ? ' and more' : ''}`;
    throw new InputError(
      [
        `${has}; ${all.length > 1 ? 'choose two of its values with --values A,B' : 'it takes two values to compare'}`,
        ...selection.notes,
      ].join('; '),
    );
  }
  const tags = values.map((value) => seen.get(value)?.tag);
  for (let row = 0; row < table.length; row++) table.tag[row] = tags.indexOf(table.tag[row]);
  if (lacking > 0) selection.notes.push(`left out ${plural(lacking, 'span')} with no ${name}`);
  return values.map((value) => `${name}=${value}`);
}

export async function compare(archive: Selector, asked: CompareAsked & Sides): Promise<Comparison> {
  const [selection, table] = [await Selection.of(archive, asked), new SpanTable()];
  selection.notes.push(...(await expiryNotes(archive, selection)), ...(await unfinishedNotes(archive, selection)));
  if ('by' in asked) selection.term(asked.by);
  await selection.noteSkippedSummaries();
  const common = {
    table,
    notes: selection.notes,
    seriesOf: (row: number) => selection.series.get(table.seriesId[row]),
  };
  if ('periods' in asked)
    return conclude({ ...common, names: await byPeriods(selection, table, asked.periods, asked) }, asked);
  if ('by' in asked)
    return conclude({ ...common, names: await byValues(selection, table, asked.by, asked.values) }, asked);

  const { overlapping } = asked;
  for (const [id, { activity }] of selection.series)
    if (matchesPattern(overlapping, activity)) selection.series.delete(id);
  await selection.scan((work) => table.add(work));
  const oddsOf = table.length > 0 ? await tagOverlaps(archive, selection, table, overlapping) : undefined;
  return conclude({ ...common, oddsOf, names: [`clear of ${overlapping}`, `overlapping ${overlapping}`] }, asked);
}

/** Compares two logs. Each side lends its archive in turn. */
export async function compareArchives(
  sides: readonly { name: string; lend: (use: (archive: Selector) => Promise<Selection>) => Promise<Selection> }[],
  asked: CompareAsked,
): Promise<Comparison> {
  const [table, selections]: [SpanTable, Selection[]] = [new SpanTable(), []];
  for (const [side, { name, lend }] of sides.entries()) {
    selections[side] = await lend(async (archive) => {
      const selection = await Selection.of(archive, asked);
      await selection.noteSkippedSummaries();
      await selection.scan((work) => table.add(work, side));
      selection.notes.push(...(await unfinishedNotes(archive, selection)).map((note) => `in ${name}, ${note}`));
      return selection;
    });
  }
  const seriesOf = (row: number): SeriesInfo | undefined => selections[table.tag[row]].series.get(table.seriesId[row]);
  const notes = [...new Set(selections.flatMap((selection) => selection.notes))];
  return conclude({ table, seriesOf, notes, names: sides.map(({ name }) => name) }, asked);
}
