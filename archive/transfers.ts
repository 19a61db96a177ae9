import type { StageTime } from '../detect/bottleneck.js';
import { transferJson, type TransferJson } from '../detect/transfer.js';
import { groupsOf } from '../events/groups.js';
import type { Selector } from './database.js';
import { rangesOf } from './id-ranges.js';

/** The latest transfers are looked for among this many rows for each. */
const ROWS_A_TRANSFER = 1000;

export const STAGE_TOTALS = `p.guid, s.activity, coalesce(s.host, '') AS host, coalesce(s.prog, '') AS prog,
  CAST(sum(p.count) AS BIGINT) AS count, CAST(sum(p.errors) AS BIGINT) AS errors, sum(p.value) AS value,
  sum(p.duration) AS duration, min(p.first_start) AS "firstStart", max(p.last_end) AS "lastEnd"
  FROM stage_rows p JOIN series_rows s ON s.id = p.series_id`;

export interface TransferQuery {
  readonly guid?: string;
  readonly since: number;
  readonly until: number;
  readonly limit: number;
}

/** The transfer with this guid, or else the latest that did work in the range, the oldest of them first. */
export async function listTransfers(
  archive: Selector,
  { guid, since, until, limit }: TransferQuery,
): Promise<TransferJson[]> {
  const runs = await rangesOf(archive, 'stage_rows', since, until);
  const [first, last] = [runs.at(-1)?.first ?? 0, runs.at(0)?.last ?? 0];
  const latest = `SELECT guid FROM (SELECT guid, last_end FROM stage_rows WHERE id BETWEEN ? AND ? AND last_end >= ? AND first_start < ?
    ORDER BY id DESC LIMIT ${limit * ROWS_A_TRANSFER}) r GROUP BY guid ORDER BY max(last_end) DESC, guid LIMIT ${limit}`;
  const rows = await archive.select<StageTime & { guid: string }>(
    `SELECT ${STAGE_TOTALS} WHERE p.guid IN (${guid === undefined ? latest : '?'})
     GROUP BY p.guid, s.activity, s.host, s.prog ORDER BY min(p.first_start), p.guid`,
    ...(guid === undefined ? [first, last, since, until] : [guid]),
  );
  return [...groupsOf(rows, (row) => row.guid)].map(([own, stages]) => transferJson(own, stages));
}
