// The stages of transfers that have a span with no end. Times are microseconds.
import { MOVED_ON } from '../../detect/sentence.js';
import { groupsOf } from '../../events/groups.js';
import { DAY, MINUTE, SECOND } from '../../events/time.js';
import type { Selector } from '../database.js';
import { rangesOf } from '../id-ranges.js';
import { containing, has, scan } from './scan.js';
import { shownFields, stagesOf, type OpenStage } from './transfer-rows.js';

const MAX_OPEN = 10_000;
/** A span whose end was lost would otherwise head every later list. */
const OPEN_FOR = DAY;
/** As for a stored start: most spans end sooner. */
const LEAST_SECONDS = 5;

type Place = Pick<OpenStage, 'activity' | 'host' | 'prog'>;
type Found = Omit<OpenStage, 'fields' | 'seriesIds'> & { fields: string };
const PLACE = `activity, coalesce(host, '') AS host, coalesce(prog, '') AS prog`;
const keyOf = ({ activity, host, prog }: Place): string => `${activity}\n${host}\n${prog}`;

/** A span that was given up does not count if its transfer went on without it. */
async function unended(archive: Selector, condition: string, ...cells: (string | number)[]): Promise<OpenStage[]> {
  const until = `coalesce(given_up_at, CASE WHEN latest > start + ${OPEN_FOR} THEN start + ${OPEN_FOR} WHEN latest > start THEN latest ELSE start END)`;
  const rows = await archive.select<Found>(
    `SELECT * FROM (
       SELECT guid, ${PLACE}, min(start) AS since, max(start) AS "lastStart", max(${until}) AS until, min(CAST(fields AS TEXT)) AS fields
       FROM unfinished_rows r, (SELECT max(last_window + window_length) AS latest FROM series_rows) l
       WHERE guid IS NOT NULL AND (given_up_at IS NULL OR NOT EXISTS (SELECT 1 FROM stage_rows p WHERE p.guid = r.guid AND p.last_end > r.given_up_at))
       GROUP BY guid, activity, host, prog) u
     WHERE ${condition} ORDER BY since DESC LIMIT ${MAX_OPEN}`,
    ...cells,
  );
  return withSeries(archive, rows);
}

async function withSeries(archive: Selector, rows: readonly Found[]): Promise<OpenStage[]> {
  if (rows.length === 0) return [];
  const all = await archive.select<Place & { id: number; labels: string }>(
    `SELECT id, labels, ${PLACE} FROM series_rows`,
  );
  const series = groupsOf(all, keyOf);
  return rows.map((row) => {
    const fields = shownFields(row.fields);
    const fits = ({ labels }: { labels: string }): boolean =>
      Object.entries(JSON.parse(labels) as object).every(([name, value]) => (fields[name] ?? value) === value);
    return { ...row, fields, seriesIds: (series.get(keyOf(row)) ?? []).filter(fits).map(({ id }) => id) };
  });
}

/** In summary mode no start is stored, but the latest summaries say what is open now. */
async function reported(archive: Selector, from: number, guid?: string): Promise<OpenStage[]> {
  const [{ latest, length }] = await archive.select<{ latest: number | null; length: number }>(
    `SELECT max(last_window + window_length) AS latest, max(window_length) AS length FROM series_rows WHERE kind = 'span'`,
  );
  if (latest === null) return [];
  const reach = Math.min(2 * length, 10 * MINUTE) + 10 * SECOND;
  type Row = Omit<Found, 'since' | 'lastStart' | 'activity'> & Record<'event' | 'figures', string>;
  const sql = `SELECT guid, event, coalesce(host, '') AS host, coalesce(prog, '') AS prog, last_time AS until, CAST(constants AS TEXT) AS fields,
      (SELECT CAST(fields AS TEXT) FROM chunk_events WHERE part = c.id ORDER BY time_us DESC LIMIT 1) AS figures
    FROM event_chunks c WHERE id IN (
      SELECT max(id) FROM event_chunks WHERE id BETWEEN ? AND ? AND last_time >= ? AND event LIKE '%.summary'
        AND guid ${guid === undefined ? "<> ''" : '= ?'} GROUP BY guid, event, host, prog, CAST(constants AS TEXT))`;
  const runs = await rangesOf(archive, 'event_chunks', latest - reach, latest + reach);
  const [seen, open] = [new Set<string>(), [] as Found[]];
  for await (const { rows } of scan<Row>(archive, runs, sql, latest - reach, ...(guid === undefined ? [] : [guid]))) {
    for (const { event, figures, ...row } of rows) {
      const place = { ...row, activity: event.slice(0, -'.summary'.length) };
      const key = `${row.guid}\n${keyOf(place)}\n${row.fields}`;
      const seconds = Number(shownFields(figures)['open.seconds']);
      const since = row.until - Math.round(seconds * SECOND);
      if (!seen.has(key) && seconds >= LEAST_SECONDS && row.until >= from)
        open.push({ ...place, since, lastStart: since });
      seen.add(key);
    }
  }
  return withSeries(archive, open);
}

/** A stall still names the transfer when its summaries have stopped. */
async function stalled(archive: Selector, condition: string, ...cells: (string | number)[]): Promise<OpenStage[]> {
  type Row = Place & Record<'id' | 'since' | 'until' | 'raisedAt', number> & { spans: string };
  const rows = await archive.select<Row>(
    `SELECT * FROM (
       SELECT s.id, ${PLACE}, start AS since, finish AS until, raised_at AS "raisedAt", CAST(spans AS TEXT) AS spans
       FROM anomaly_rows a JOIN series_rows s ON s.id = a.series_id WHERE a.kind = 'stall' AND message NOT LIKE ?) u
     WHERE ${condition} ORDER BY since DESC LIMIT ${MAX_OPEN}`,
    ...[`%${MOVED_ON}%`, ...cells],
  );
  const named = rows.flatMap(({ id, spans, raisedAt, ...row }) => {
    const guids = new Set((JSON.parse(spans) as { guid: string | null }[]).flatMap(({ guid }) => guid ?? []));
    // A stall goes on naming a transfer that has moved on while another still hangs.
    const quietFrom = guids.size > 1 ? raisedAt : row.until;
    return [...guids].map((guid) => ({ ...row, guid, lastStart: row.since, seriesIds: [id], fields: {}, quietFrom }));
  });
  const stages = await stagesOf(archive, [...new Set(named.map(({ guid }) => guid))]);
  return named.filter(
    (one) => !stages.get(one.guid)?.some((stage) => keyOf(stage) === keyOf(one) && stage.lastEnd > one.quietFrom),
  );
}

/** Of those that tell of one stage, the first is believed about when its span began. */
function merged(...lists: OpenStage[][]): OpenStage[] {
  return [...groupsOf(lists.flat(), (one) => `${one.guid}\n${keyOf(one)}`).values()].map((same) => ({
    ...same[0],
    until: Math.max(...same.map(({ until }) => until)),
  }));
}

/** By guid, those that were open at that time or later. */
export async function openStagesFrom(archive: Selector, from: number): Promise<Map<string, OpenStage[]>> {
  const later = ['until >= ?', from] as const;
  const all = merged(await unended(archive, ...later), await reported(archive, from), await stalled(archive, ...later));
  return groupsOf(all, ({ guid }) => guid);
}

export async function openStagesOf(archive: Selector, guid: string): Promise<OpenStage[]> {
  const stalls = await stalled(archive, has('spans'), containing(JSON.stringify(guid)));
  return merged(
    await unended(archive, 'guid = ?', guid),
    await reported(archive, -Infinity, guid),
    stalls.filter((one) => one.guid === guid),
  );
}
