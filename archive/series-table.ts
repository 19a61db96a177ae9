import { isTiling, type SeriesInfo } from '../summarize/series.js';
import type { Columns, Database } from './database.js';
import { fieldsJson } from '../events/json.js';
import { digestOf } from './digest.js';
import type { Load } from './load.js';

const NAME_COLUMNS: Columns = {
  digest: 'text',
  activity: 'text',
  host: 'text',
  prog: 'text',
  labels: 'json',
  window_length: 'integer',
  step: 'integer',
  kind: 'text',
  unit: 'text',
};
const REGISTER = `INSERT INTO series_rows (${Object.keys(NAME_COLUMNS).join()}) SELECT * FROM given WHERE true
  ON CONFLICT (digest) DO UPDATE SET unit = coalesce(nullif(excluded.unit, ''), series_rows.unit) RETURNING id, digest`;

const SUMS: Columns = {
  count: 'integer',
  errors: 'integer',
  unfinished: 'integer',
  unmatched_ends: 'integer',
  late: 'integer',
  value_sum: 'real',
  duration_sum: 'real',
};
const LATEST: Columns = { last_window: 'integer', metric: 'text', learned: 'real', pinned: 'integer' };
const ADD_UP = `UPDATE series_rows AS s SET ${[
  ...Object.keys(SUMS).map((name) => `${name} = s.${name} + given.${name}`),
  ...Object.keys(LATEST).map((name) => `${name} = coalesce(given.${name}, s.${name})`),
].join()} FROM given WHERE s.id = given.id`;

interface Total {
  readonly sums: number[];
  lastWindow: number | null;
  standing: { metric?: string; learned: number; pinned: boolean } | undefined;
  /** The place in the load of the last window that was judged. */
  judgedAt: number;
}

const NO_BASELINE = { learned: 0, pinned: false };

/** One row for each series, with its running totals. */
export class SeriesTable {
  private readonly ids = new WeakMap<SeriesInfo, number>();

  constructor(private readonly db: Database) {}

  /** Gives an id to every series in a load. */
  async register(load: Load): Promise<void> {
    const unknown = new Set<SeriesInfo>();
    const lists = [
      ...[load.spans, load.stages, load.baselines, load.readings, load.windows, load.minutes, load.outlines, load.busy],
      [...load.anomalies.values()],
      [...load.alerts.values()].flatMap(({ series }) => (series ? { series } : [])),
    ];
    for (const list of lists) for (const { series } of list) if (!this.ids.has(series)) unknown.add(series);

    // A series that has since learned its unit is here twice.
    const sorted = [...unknown].sort((a, b) => a.unit.length - b.unit.length);
    const rows = [...new Map(sorted.map((series) => [digestOf(series.key), series]))].map(([digest, series]) => {
      const { activity, host, prog, labels, window, step, kind, unit } = series;
      return [digest, activity, host || null, prog || null, fieldsJson(labels), window, step, kind, unit];
    });
    const found = await this.db.withRows<{ id: number; digest: string }>(NAME_COLUMNS, rows, REGISTER);
    const ids = new Map(found.map(({ id, digest }) => [digest, id]));
    for (const series of unknown) this.ids.set(series, ids.get(digestOf(series.key)) as number);
  }

  readonly idOf = (series: SeriesInfo): number => this.ids.get(series) as number;

  async addUp({ windows, baselines }: Load): Promise<void> {
    const totals = new Map<number, Total>();
    const totalOf = (series: SeriesInfo): Total => {
      const id = this.idOf(series);
      if (!totals.has(id))
        totals.set(id, { sums: [0, 0, 0, 0, 0, 0, 0], lastWindow: null, standing: undefined, judgedAt: -1 });
      return totals.get(id) as Total;
    };
    for (const [at, { series, start, summary, timing, judgement }] of windows.entries()) {
      const total = totalOf(series);
      if (timing === 'onTime' || timing === 'open') total.lastWindow = start;
      if (judgement) [total.standing, total.judgedAt] = [judgement, at];
      if (!isTiling(series, start)) continue;
      const { count, errors, unfinished, unmatchedEnds, value, duration } = summary;
      const sums = [count, errors, unfinished, unmatchedEnds, timing === 'late' ? count : 0, value.sum, duration.sum];
      for (let i = 0; i < sums.length; i++) total.sums[i] += sums[i];
    }
    for (const { series, standing = NO_BASELINE, after } of baselines)
      if (totalOf(series).judgedAt < after) totalOf(series).standing = standing;
    const rows = [...totals].map(([id, { sums, lastWindow, standing }]) => [
      id,
      ...sums,
      lastWindow,
      standing?.metric ?? null,
      standing?.learned ?? null,
      standing ? Number(standing.pinned) : null,
    ]);
    await this.db.withRows({ id: 'integer', ...SUMS, ...LATEST }, rows, ADD_UP);
  }
}
