import type { ReadingKind } from '../events/model.js';
import { SECOND } from '../events/time.js';
import type { Selector } from './database.js';

/** Reporters that share a series are told apart among this many readings on either side of the moment. */
const NEIGHBOURS = 1000;

interface Row {
  guid: string | null;
  fields: string;
  time: number;
  value: number;
  increase: number | null;
  priorTime: number | null;
  priorValue: number | null;
}

export interface ValueAt {
  name: string;
  host: string | null;
  prog: string | null;
  labels: Record<string, string>;
  guid: string | null;
  fields: Record<string, unknown>;
  kind: ReadingKind;
  unit: string;
  /** Null where nothing is known: before the first reading, in a gap, or after the last of a counter or gauge. */
  value: number | null;
  /** A counter's, per second. */
  rate: number | null;
}

type Figures = Pick<ValueAt, 'value' | 'rate'>;

/** From a reading at the moment, or the first after it. */
function figuresFrom(row: Row, kind: ReadingKind, time: number): Figures {
  const { priorTime, priorValue, increase } = row;
  if (priorTime === null || priorValue === null || priorTime === row.time) return { value: row.value, rate: null };
  if (kind !== 'counter') return { value: row.time === time ? row.value : priorValue, rate: null };
  const length = row.time - priorTime;
  return {
    value: row.time === time ? row.value : priorValue + ((row.value - priorValue) * (time - priorTime)) / length,
    rate: ((increase ?? 0) * SECOND) / length,
  };
}

/** `before` is the last reading up to the moment, and `after` those that follow. Each process that was running then gives one. */
function figuresAt(kind: ReadingKind, time: number, before: Row | undefined, after: Row[]): Figures[] {
  const rows = after.filter(({ priorTime }) => priorTime !== null && priorTime < time);
  if (before?.time === time) rows.unshift(before);
  if (rows.length > 0) return rows.map((row) => figuresFrom(row, kind, time));
  return [{ value: kind === 'discrete' && before && after.length === 0 ? before.value : null, rate: null }];
}

/** What each counter, gauge or discrete value of this name read at a moment. */
export async function readAt(archive: Selector, name: string, time: number, host?: string): Promise<ValueAt[]> {
  const all = await archive.select<Pick<ValueAt, 'host' | 'prog' | 'kind' | 'unit'> & { id: number; labels: string }>(
    `SELECT series_id AS id, host, prog, labels, kind, unit FROM series WHERE activity = ? AND kind <> 'span' ORDER BY host, prog, series_id`,
    name,
  );
  const values: ValueAt[] = [];
  for (const { id, labels, ...series } of all.filter((series) => host === undefined || series.host === host)) {
    const near = (side: string, order: string): Promise<Row[]> =>
      archive.select<Row>(
        `SELECT guid, coalesce(fields, '{}') AS fields, time, value, increase, prior_time AS "priorTime", prior_value AS "priorValue"
         FROM reading_rows WHERE series_id = ? AND time ${side} ? ORDER BY time ${order}, id ${order} LIMIT ${NEIGHBOURS}`,
        id,
        time,
      );
    const [before, after] = [await near('<=', 'DESC'), await near('>', 'ASC')];
    const keyOf = ({ guid, fields }: Row): string => `${fields}${guid}`;
    for (const [key, { guid, fields }] of new Map([...before, ...after].map((row) => [keyOf(row), row]))) {
      const isOwn = (row: Row): boolean => keyOf(row) === key;
      const reporter = {
        name,
        ...series,
        labels: JSON.parse(labels) as ValueAt['labels'],
        guid,
        fields: JSON.parse(fields) as ValueAt['fields'],
      };
      for (const figures of figuresAt(series.kind, time, before.find(isOwn), after.filter(isOwn)))
        values.push({ ...reporter, ...figures });
    }
  }
  return values;
}
