// Totals by group. Roll-ups answer what they can, and spans the rest; what neither can tell is said, with its range.
import type { Selector } from '../../archive/database.js';
import type { Work } from '../../archive/work-scan.js';
import type { SpanFacts } from '../../detect/rules/span-scope.js';
import { InputError } from '../../events/errors.js';
import { asNumber } from '../../events/expression/terms.js';
import { plural } from '../../events/text.js';
import { HOUR } from '../../events/time.js';
import type { Zone } from '../../events/zone.js';
import type { SeriesInfo } from '../../summarize/series.js';
import { localStretch } from '../local-time.js';
import { namesReadBy, Selection, unquoted, zoneOf, type Asked } from '../selection.js';
import { unfinishedNotes } from '../unfinished.js';
import { Groups, MAX_GROUPS } from './groups.js';
import { keyNamed, type Key } from './keys.js';
import { NOT_KEPT, THE_REST, type KeyValue, type Usage } from './rows.js';
import { stretchesOf, subtract, Tiles, type Tile } from './tiles.js';
import { figureOf, lackedBy, totalsOf, type Totals } from './totals.js';

export interface UsageAsked extends Asked {
  readonly by?: readonly string[];
  readonly sum?: readonly string[];
  readonly max?: readonly string[];
  readonly sort?: string;
  readonly reverse?: boolean;
  readonly limit?: number;
  /** A condition for each name. The first that holds names a span's workload. */
  readonly workloads?: Readonly<Record<string, string>>;
}

/** Work that a report could not place, and why. */
class Shortfalls {
  private readonly all = new Map<string, { count: number; from: number; to: number }>();

  add(why: string, { count, from, to }: Totals): void {
    const known = this.all.get(why) ?? { count: 0, from, to };
    this.all.set(why, { count: known.count + count, from: Math.min(known.from, from), to: Math.max(known.to, to) });
  }

  describe(zone: Zone): string[] {
    return [...this.all].map(
      ([why, { count, from, to }]) =>
        `${plural(count, 'span')} between ${localStretch(from, to, zone, 'and')} ${count === 1 ? 'is' : 'are'} kept only in totals, ${why}`,
    );
  }
}

class Report {
  readonly groups: Groups;
  readonly shortfalls = new Shortfalls();
  readonly counted = new Set<SeriesInfo>();
  readonly keys: Key[];
  readonly extras: { name: string; field: string; isSum: boolean; read: (span: SpanFacts) => number }[];
  private readonly values: KeyValue[] = [];
  private readonly figures: number[] = [];
  private readonly filtersBy: string[];
  private readonly ofEachSpan: string[];

  constructor(
    private readonly selection: Selection,
    { by = ['activity'], sum = [], max = [], workloads = {}, where }: UsageAsked,
    zone: Zone,
  ) {
    this.keys = [...new Set(by)].map((name) => keyNamed(name, selection, zone, workloads));
    this.extras = Object.entries({ sum, max }).flatMap(([how, names]) =>
      [...new Set(names)].map((name) => {
        const term = asNumber(selection.term(name));
        if (!term) throw new InputError(`${name} is not a number, so it has no ${how}`);
        return { name: `${how}(${unquoted(name)})`, field: unquoted(name), isSum: how === 'sum', read: term.read };
      }),
    );
    this.groups = new Groups(
      this.keys,
      this.extras.map(({ name }) => name),
    );
    this.filtersBy = namesReadBy(where);
    this.ofEachSpan = selection.ofEachSpan;
  }

  /** Whether a stretch of time lies within one row. An expression may name any zone, so it is trusted with no more than minutes. */
  readonly isAlike = (start: number, last: number): boolean =>
    !(this.selection.readsTime && last - start >= HOUR / 4) &&
    this.keys.every(({ holds }) => holds?.(start, last) ?? true);

  addWork(work: Work): void {
    const { keys, extras, values, figures, ofEachSpan } = this;
    const totals = ofEachSpan.length > 0 && totalsOf(work);
    if (totals) {
      if (this.canFilter(totals, ofEachSpan) && this.selection.admits(work))
        this.addTotals(totals, ofEachSpan, work.time);
      return;
    }
    if (!this.selection.admits(work)) return;
    for (let i = 0; i < keys.length; i++) values[i] = keys[i].read(work, work.time);
    for (let i = 0; i < extras.length; i++) figures[i] = extras[i].read(work) * (extras[i].isSum ? work.count : 1);
    this.groups.add(values, work, figures);
    this.counted.add(work.series);
  }

  addTile(tile: Tile): void {
    const { selection, keys } = this;
    const series = selection.series.get(tile.seriesId) as SeriesInfo;
    const [{ start, length }, unknown] = [tile, selection.unknownTo(series)];
    const status = tile.errors > 0 ? -1 : 0;
    const facts = { series, start, end: start, guid: '', value: NaN, status, fields: new Map(series.labels) };
    // Its greatest may be that of a span which is still there, and which the filter or a key sets apart from the rest.
    const isOneRow = [...this.filtersBy, ...keys.flatMap(({ needs }) => needs)].every(
      (name) => !unknown.includes(name),
    );
    const hasGreatest = tile.count === tile.fullCount || (tile.isWhole && isOneRow);
    const totals: Totals = {
      ...{ ...tile, facts, from: Math.max(start, tile.first), to: Math.min(start + length, tile.last) },
      longest: hasGreatest ? tile.longest : undefined,
      largest: tile.largest === null ? NaN : hasGreatest ? tile.largest : undefined,
    };
    if (!this.canFilter(totals, unknown)) return;
    if (start < selection.since || start + length > selection.until || (!tile.isWhole && selection.readsTime))
      return this.shortfalls.add('which reach past the edge of the range, so the report leaves them out', totals);
    if (selection.admits(facts)) this.addTotals(totals, unknown, start, start + length - 1);
  }

  private canFilter(totals: Totals, unknown: readonly string[]): boolean {
    const lacking = lackedBy(totals, unknown, this.filtersBy);
    if (lacking.length > 0)
      this.shortfalls.add(`which cannot be filtered by ${lacking.join(', ')}, so the report leaves them out`, totals);
    return lacking.length === 0;
  }

  /** They count at some time from `first` to `last`. */
  private addTotals(totals: Totals, unknown: readonly string[], first: number, last = first): void {
    const [{ keys, extras }, { facts, count }] = [this, totals];
    const isKnown = ({ needs, holds }: Key): boolean =>
      holds?.(first, last) ?? lackedBy(totals, unknown, needs).length === 0;
    const figures = extras.map(({ field, read, isSum }) =>
      unknown.includes(field) ? figureOf(totals, field, isSum) : read(facts) * (isSum ? count : 1),
    );
    const lostKeys = keys.filter((key) => !isKnown(key)).map(({ name }) => name);
    const lostExtras = extras.filter((_, i) => figures[i] === undefined).map(({ name }) => name);
    if (lostKeys.length > 0) this.shortfalls.add(`so their ${lostKeys.join(' and ')} is given as ${NOT_KEPT}`, totals);
    if (lostExtras.length > 0) this.shortfalls.add(`so ${lostExtras.join(' and ')} leaves them out`, totals);
    this.groups.add(
      keys.map((key) => (isKnown(key) ? key.read(facts, first) : NOT_KEPT)),
      totals,
      figures.map((figure) => figure ?? NaN),
    );
    this.counted.add(facts.series);
  }
}

export async function usage(archive: Selector, asked: UsageAsked): Promise<Usage> {
  const [selection, zone] = [await Selection.of(archive, asked), zoneOf(asked)];
  const [report, { since, until }] = [new Report(selection, asked, zone), selection];
  const tiles = await Tiles.over(archive, [...selection.series.keys()], [since, until], report.isAlike);

  const visit = (work: Work): void => {
    const tile = tiles.at(work.seriesId, work.time);
    if (tile) subtract(tile, work);
    if (work.time >= since && work.time < until) report.addWork(work);
  };
  const scan = (series: Map<number, SeriesInfo>, from: number, to: number): Promise<boolean> =>
    selection.scanAll(visit, {
      ...{ series, since: from, until: to, with: 'summaries' },
      choose: (ids, time) => ids.findLast((id) => (tiles.at(id, time)?.count ?? 0) > 0) ?? ids[0],
    });
  const [detailed, plain] = [true, false].map(
    (needsSpans) =>
      new Map([...selection.series].filter(([, one]) => selection.unknownTo(one).length > 0 === needsSpans)),
  );
  // A tile on the edge is read whole, to see whether the spans account for all of it.
  const edges = stretchesOf(tiles.rest.filter(({ isWhole }) => !isWhole));
  await scan(detailed, Math.min(since, edges.at(0)?.[0] ?? since), Math.max(until, edges.at(-1)?.[1] ?? until));
  for (const [from, to] of edges) await scan(plain, from, to);
  for (const tile of tiles.rest) report.addTile(tile);

  const { keys, extras, groups, counted, shortfalls } = report;
  const [activities, units] = (['activity', 'unit'] as const).map((name) =>
    [...new Set([...counted].map((one) => one[name]))].filter(Boolean).sort(),
  );
  const mixes = activities.length > 1 && !keys.some(({ name }) => name === 'activity');
  return {
    ...{
      keys: keys.map(({ name }) => name),
      extras: extras.map(({ name }) => name),
      unit: units.length === 1 ? units[0] : '',
    },
    ...groups.rows(asked.sort, asked.reverse ?? false, asked.limit ?? Infinity),
    notes: [
      ...selection.notes,
      ...shortfalls.describe(zone),
      ...(await unfinishedNotes(archive, selection)),
      ...(mixes
        ? [
            `this adds up ${activities.length} activities (${activities.slice(0, 6).join(', ')}${activities.length > 6 ? ', …' : ''}); to count a transfer once, choose one of them`,
          ]
        : []),
      ...(units.length > 1 ? [`the values are in several units: ${units.join(', ')}`] : []),
      ...(groups.hasOverflowed
        ? [`past the first ${plural(MAX_GROUPS, 'group')}, all are counted as ${THE_REST}`]
        : []),
    ],
  };
}
