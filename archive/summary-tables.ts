// Windows and roll-ups. All that comes is a delta: a row that is stored already is read, merged and written back.
import { addOutline, noOutline, type Outline } from '../detect/outlines.js';
import { groupsOf } from '../events/groups.js';
import { windowStart } from '../events/time.js';
import type { BusyTime } from '../summarize/accumulator.js';
import { ROLLUP_LENGTHS } from '../summarize/rollups.js';
import type { SeriesInfo } from '../summarize/series.js';
import { Summary } from '../summarize/summary.js';
import { shareBusyTime } from './busy-time.js';
import { logWindows } from './closed-windows.js';
import type { Cell, Columns, Database } from './database.js';
import type { JudgedWindow, Load } from './load.js';
import { addSummaryCells, SUMMARY_COLUMNS, summaryFromRow, type SummaryRow } from './summary-row.js';

export const ROLLUP_TABLES = ['minute_rows', 'hour_rows', 'day_rows'];
const ROWS_AT_A_TIME = 2048;

const KEY: Columns = { series_id: 'integer', start: 'integer' };
const VERDICT: Columns = {
  metric: 'text',
  expected: 'real',
  scale: 'real',
  low: 'real',
  high: 'real',
  flagged: 'integer',
  flagged_by: 'text',
};

/** What a kind of table has beside a summary's columns. */
interface Extras {
  readonly columns: Columns;
  /** How a stored row takes them in. */
  readonly revise: readonly string[];
  addCells(row: Cell[], delta: Delta): void;
}

const OF_WINDOWS: Extras = {
  columns: { late: 'integer', ...VERDICT },
  // A window keeps its first verdict.
  revise: [
    'late = w.late + given.late',
    ...Object.keys(VERDICT).map((name) => `${name} = coalesce(w.${name}, given.${name})`),
  ],
  addCells(row, { late, judgement }) {
    const verdict = judgement?.verdict;
    row.push(late, judgement?.metric ?? null);
    if (!verdict) return void row.push(null, null, null, null, null, null);
    const { expected, low, high } = verdict.baseline;
    row.push(expected, verdict.scale ?? null, low, high, Number(verdict.flagged), verdict.flaggedBy.join());
  },
};

const keep = (name: string, beats: '<' | '>'): string =>
  `${name} = CASE WHEN given.${name} ${beats} w.${name} THEN given.${name} ELSE coalesce(w.${name}, given.${name}) END`;
const NO_OUTLINE = noOutline();

const OF_ROLLUPS: Extras = {
  columns: { lowest: 'real', highest: 'real', low: 'real', high: 'real', expected: 'real' },
  revise: [
    keep('lowest', '<'),
    keep('highest', '>'),
    keep('low', '<'),
    keep('high', '>'),
    'expected = coalesce(given.expected, w.expected)',
  ],
  addCells(row, { outline: { least, most, low, high, expected } = NO_OUTLINE }) {
    for (const figure of [least, most, low, high, expected]) row.push(Number.isFinite(figure) ? figure : null);
  },
};

interface Delta {
  readonly seriesId: number;
  readonly start: number;
  /** These may belong to other rows too, so they are never merged into. */
  readonly parts: Summary[];
  busy: number;
  late: number;
  judgement: JudgedWindow['judgement'];
  outline: Outline | undefined;
  /** Set if a tail is to be told of it. Late data is told only where it makes a window that was not there. */
  closes: 'always' | 'ifNew' | undefined;
}

function summaryOf({ parts, busy }: Delta, stored?: Summary): Summary {
  if (!stored && parts.length === 1 && busy === 0) return parts[0];
  const summary = stored ?? new Summary();
  for (const part of parts) summary.merge(part);
  summary.busy += busy;
  return summary;
}

/** The deltas for one table, gathered so that a row is written once. */
class Deltas {
  private readonly bySeries = new Map<number, Map<number, Delta>>();
  private readonly all: Delta[] = [];

  constructor(
    private readonly db: Database,
    private readonly table: string,
    private readonly extras: Extras,
    private readonly stored: number,
  ) {}

  of(seriesId: number, start: number): Delta {
    let byStart = this.bySeries.get(seriesId);
    if (!byStart) this.bySeries.set(seriesId, (byStart = new Map<number, Delta>()));
    let delta = byStart.get(start);
    if (delta) return delta;
    delta = {
      seriesId,
      start,
      parts: [],
      busy: 0,
      late: 0,
      judgement: undefined,
      outline: undefined,
      closes: undefined,
    };
    byStart.set(start, delta);
    this.all.push(delta);
    return delta;
  }

  async addBusy(seriesId: number, shares: Iterable<[start: number, busy: number]>): Promise<void> {
    for (const [start, busy] of shares) {
      this.of(seriesId, start).busy += busy;
      if (this.all.length >= 16 * ROWS_AT_A_TIME) await this.write();
    }
  }

  async write(): Promise<void> {
    const { db, table, extras, all, stored: now } = this;
    const figures = { ...SUMMARY_COLUMNS, ...extras.columns };
    const revise = [...Object.keys(SUMMARY_COLUMNS).map((name) => `${name} = given.${name}`), ...extras.revise].join();
    const addFigures = (row: Cell[], delta: Delta, stored?: Summary): Cell[] => {
      addSummaryCells(row, summaryOf(delta, stored));
      extras.addCells(row, delta);
      return row;
    };
    // One at a time, so that each is garbage before the collector has to move it.
    function* rowsOf(deltas: Iterable<Delta>): Generator<Cell[]> {
      for (const delta of deltas) yield addFigures([now, delta.seriesId, delta.start], delta);
    }
    for (let at = 0; at < all.length; at += ROWS_AT_A_TIME) {
      const fresh = new Set(all.slice(at, at + ROWS_AT_A_TIME));
      const found = await db.withRows<SummaryRow & Record<'id' | 'series_id' | 'start', number>>(
        KEY,
        [...fresh].map(({ seriesId, start }) => [seriesId, start]),
        `SELECT w.id, w.series_id, w.start, ${Object.keys(SUMMARY_COLUMNS).join()} FROM given CROSS JOIN ${table} w
         WHERE w.series_id = given.series_id AND w.start = given.start`,
      );
      const revisions = found.map((row) => {
        const delta = this.of(row.series_id, row.start);
        fresh.delete(delta);
        if (delta.closes === 'ifNew' && (row.count || row.value_count)) delta.closes = undefined;
        return addFigures([row.id], delta, summaryFromRow(row));
      });
      await db.withRows(
        { id: 'integer', ...figures },
        revisions,
        `UPDATE ${table} AS w SET ${revise} FROM given WHERE w.id = given.id`,
      );
      await db.insert(table, { stored: 'integer', ...KEY, ...figures }, rowsOf(fresh));
    }
    if (extras === OF_WINDOWS) {
      const [closed, revised]: Delta[][] = [[], []];
      for (const delta of all) (delta.closes ? closed : revised).push(delta);
      await logWindows(db, 'closed_rows', closed, this.stored);
      await logWindows(db, 'revised_rows', revised, this.stored);
    }
    all.length = 0;
    this.bySeries.clear();
  }
}

const busyBySeries = (busy: readonly BusyTime[], into: BusyTime['into']): Map<SeriesInfo, BusyTime[]> =>
  groupsOf(
    busy.filter((one) => one.into === into),
    ({ series }) => series,
  );

export async function storeSummaries(
  db: Database,
  load: Load,
  idOf: (series: SeriesInfo) => number,
  stored: number,
): Promise<void> {
  const windows = new Deltas(db, 'summary_rows', OF_WINDOWS, stored);
  for (const { series, start, summary, timing, judgement } of load.windows) {
    const delta = windows.of(idOf(series), start);
    delta.parts.push(summary);
    if (timing === 'late') delta.late += summary.count;
    delta.judgement ??= judgement;
    if (timing === 'onTime') delta.closes = 'always';
    else if (timing !== 'open') delta.closes ??= 'ifNew';
  }
  for (const [series, stretches] of busyBySeries(load.busy, 'windows'))
    await windows.addBusy(idOf(series), shareBusyTime(stretches, series.window, series.step));
  await windows.write();

  const busy = busyBySeries(load.busy, 'rollups');
  for (const [level, length] of ROLLUP_LENGTHS.entries()) {
    const rollups = new Deltas(db, ROLLUP_TABLES[level], OF_ROLLUPS, stored);
    for (const { series, start, summary } of load.minutes)
      rollups.of(idOf(series), windowStart(start, length)).parts.push(summary);
    for (const { series, start, outline } of load.outlines)
      addOutline((rollups.of(idOf(series), windowStart(start, length)).outline ??= noOutline()), outline);
    for (const [series, stretches] of busy)
      await rollups.addBusy(idOf(series), shareBusyTime(stretches, length, length));
    await rollups.write();
  }
}
