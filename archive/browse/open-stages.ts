// The stages of transfers that have a span with no end. Times are microseconds.
import { MOVED_ON } from '../../detect/sentence.js';
import { groupsOf } from '../../events/groups.js';
import { DAY } from '../../events/time.js';
import type { Selector } from '../database.js';
import { containing, has } from './scan.js';
import { shownFields, stagesOf, type OpenStage } from './transfer-rows.js';

const MAX_OPEN = 10_000;
/** A span whose end was lost would otherwise head every later list. */
const OPEN_FOR = DAY;

type Place = Pick<OpenStage, 'activity' | 'host' | 'prog'>;
const PLACE = `activity, coalesce(host, '') AS host, coalesce(prog, '') AS prog`;
const keyOf = ({ activity, host, prog }: Place): string => `${activity}\n${host}\n${prog}`;

async function unended(archive: Selector, condition: string, ...cells: (string | number)[]): Promise<OpenStage[]> {
  type Row = Omit<OpenStage, 'fields' | 'seriesIds'> & { fields: string };
  const until = `coalesce(given_up_at, CASE WHEN latest > start + ${OPEN_FOR} THEN start + ${OPEN_FOR} WHEN latest > start THEN latest ELSE start END)`;
  const rows = await archive.select<Row>(
    `SELECT * FROM (
       SELECT guid, ${PLACE}, min(start) AS since, max(start) AS "lastStart", max(${until}) AS until, min(CAST(fields AS TEXT)) AS fields
       FROM unfinished_rows, (SELECT max(last_window + window_length) AS latest FROM series_rows) l
       WHERE guid IS NOT NULL GROUP BY guid, activity, host, prog) u
     WHERE ${condition} ORDER BY since DESC LIMIT ${MAX_OPEN}`,
    ...cells,
  );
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

/** In summary mode no start is stored, and only a stall names the transfer. */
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

/** A stored start says better than a stall when the span began. */
function merged(starts: readonly OpenStage[], stalls: readonly OpenStage[]): OpenStage[] {
  return [...groupsOf([...starts, ...stalls], (one) => `${one.guid}\n${keyOf(one)}`).values()].map((same) => ({
    ...same[0],
    until: Math.max(...same.map(({ until }) => until)),
  }));
}

/** By guid, those that were open at that time or later. */
export async function openStagesFrom(archive: Selector, from: number): Promise<Map<string, OpenStage[]>> {
  const later = ['until >= ?', from] as const;
  return groupsOf(merged(await unended(archive, ...later), await stalled(archive, ...later)), ({ guid }) => guid);
}

export async function openStagesOf(archive: Selector, guid: string): Promise<OpenStage[]> {
  const stalls = await stalled(archive, has('spans'), containing(JSON.stringify(guid)));
  return merged(
    await unended(archive, 'guid = ?', guid),
    stalls.filter((one) => one.guid === guid),
  );
}
