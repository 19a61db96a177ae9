import { createHash } from 'node:crypto';
import { isTiling, type SeriesInfo } from '../summarize/series.js';
import type { Columns, Database } from './database.js';
import { fieldsJson } from './json.js';
import type { JudgedWindow, Load } from './load.js';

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
const LATEST: Columns = { last_window: 'integer', metric: 'text', learned: 'real' };
const ADD_UP = `UPDATE series_rows AS s SET ${[
  ...Object.keys(SUMS).map((name) => `${name} = s.${name} + given.${name}`),
  ...Object.keys(LATEST).map((name) => `${name} = coalesce(given.${name}, s.${name})`),
].join()} FROM given WHERE s.id = given.id`;

/** A key may be longer than an index can hold. */
const digestOf = ({ key }: SeriesInfo): string => createHash('sha256').update(key).digest('base64url').slice(0, 24);

/** One row for each series, with its running totals. */
export class SeriesTable {
  private readonly ids = new WeakMap<SeriesInfo, number>();

  constructor(private readonly db: Database) {}

  /** Gives an id to every series in a load. */
  async register({ spans, readings, windows, minutes, busy, anomalies, alerts }: Load): Promise<void> {
    const unknown = new Set<SeriesInfo>();
    const lists = [
      spans,
      readings,
      windows,
      minutes,
      busy,
      [...anomalies.values()],
      alerts.map(({ anomaly }) => anomaly),
    ];
    for (const list of lists) for (const { series } of list) if (!this.ids.has(series)) unknown.add(series);

    // A series that has since learned its unit is here twice.
    const sorted = [...unknown].sort((a, b) => a.unit.length - b.unit.length);
    const rows = [...new Map(sorted.map((series) => [digestOf(series), series]))].map(([digest, series]) => {
      const { activity, host, prog, labels, window, step, kind, unit } = series;
      return [digest, activity, host || null, prog || null, fieldsJson(labels), window, step, kind, unit];
    });
    const found = await this.db.withRows<{ id: number; digest: string }>(NAME_COLUMNS, rows, REGISTER);
    const ids = new Map(found.map(({ id, digest }) => [digest, id]));
    for (const series of unknown) this.ids.set(series, ids.get(digestOf(series)) as number);
  }

  readonly idOf = (series: SeriesInfo): number => this.ids.get(series) as number;

  async addUp(windows: readonly JudgedWindow[]): Promise<void> {
    const totals = new Map<number, { sums: number[]; lastWindow?: number; metric?: string; learned?: number }>();
    for (const { series, start, summary, timing, judgement } of windows) {
      const id = this.idOf(series);
      let total = totals.get(id);
      if (!total) totals.set(id, (total = { sums: [0, 0, 0, 0, 0, 0, 0] }));
      if (timing === 'onTime' || timing === 'open') total.lastWindow = start;
      if (judgement) [total.metric, total.learned] = [judgement.metric, judgement.learned];
      if (!isTiling(series, start)) continue;
      const { count, errors, unfinished, unmatchedEnds, value, duration } = summary;
      const sums = [count, errors, unfinished, unmatchedEnds, timing === 'late' ? count : 0, value.sum, duration.sum];
      for (let i = 0; i < sums.length; i++) total.sums[i] += sums[i];
    }
    const rows = [...totals].map(([id, { sums, lastWindow = null, metric = null, learned = null }]) => [
      id,
      ...sums,
      lastWindow,
      metric,
      learned,
    ]);
    await this.db.withRows({ id: 'integer', ...SUMS, ...LATEST }, rows, ADD_UP);
  }
}
