// Reading series, windows and events back as the engine had them.
import type { RuleWindow } from '../detect/rules/expectation.js';
import type { Value } from '../events/model.js';
import { seriesKey, type SeriesInfo } from '../summarize/series.js';
import type { Selector } from './database.js';
import { SUMMARY_COLUMNS, summaryFromRow, type SummaryRow } from './summary-row.js';

export const SERIES_NAME = `id, activity, coalesce(host, '') AS host, coalesce(prog, '') AS prog, labels, window_length AS "window", step, kind, unit`;
export type SeriesNameRow = Omit<SeriesInfo, 'key' | 'labels'> & { readonly id: number; readonly labels: string };

/** `by` gives an activity's labels in their order, which is part of a series' key and which PostgreSQL does not keep. */
export function seriesOfRow(row: SeriesNameRow, by: (activity: string) => readonly string[]): SeriesInfo {
  const { activity, host, prog, window, step, kind, unit } = row;
  const order = by(activity);
  const labels = Object.entries(JSON.parse(row.labels) as Record<string, string>).sort(
    ([a], [b]) => order.indexOf(a) - order.indexOf(b),
  );
  const name = { activity, host, prog, labels, window, step, kind };
  return { ...name, key: seriesKey(name), unit };
}

export async function readSeries(
  archive: Selector,
  by: (activity: string) => readonly string[],
): Promise<Map<number, SeriesInfo>> {
  const rows = await archive.select<SeriesNameRow>(`SELECT ${SERIES_NAME} FROM series_rows`);
  return new Map(rows.map((row) => [row.id, seriesOfRow(row, by)]));
}

export const WINDOW_COLUMNS = `series_id, start, expected, scale, flagged, ${Object.keys(SUMMARY_COLUMNS).join()}`;
export type StoredWindow = SummaryRow &
  Record<'series_id' | 'start', number> &
  Record<'expected' | 'scale' | 'flagged', number | null>;

export function windowOfRow(row: StoredWindow, series: SeriesInfo): RuleWindow {
  const expectation = { expected: row.expected ?? NaN, scale: row.scale ?? 1, flagged: row.flagged === 1 };
  return { series, start: row.start, summary: summaryFromRow(row), expectation, isOnTime: true };
}

export const EVENT_COLUMNS = 'part, time_us AS time, event, level, host, prog, guid, fields';
export type StoredEvent = Record<'part' | 'time', number> &
  Record<'event' | 'level' | 'fields', string> &
  Record<'host' | 'prog' | 'guid', string | null>;

const TEXT_OR_NUMBER = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;

/** An int64 that a number cannot hold comes as its digits. */
export function parseExactly(json: string): unknown {
  return JSON.parse(
    /(?<![\d.])\d{16}/.test(json)
      ? json.replace(TEXT_OR_NUMBER, (part) => (/^-?\d{16,}$/.test(part) ? `"${part}"` : part))
      : json,
  );
}

export function parseFields(json: string | null): Map<string, Value> {
  return new Map(Object.entries(parseExactly(json ?? '{}') as Record<string, Value>));
}
