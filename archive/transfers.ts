import type { StageTime } from '../detect/bottleneck.js';
import { transferJson, type TransferJson } from '../detect/transfer.js';
import type { Selector } from './database.js';

/** The latest transfers are looked for among this many rows for each. */
const ROWS_A_TRANSFER = 1000;

export const STAGE_TOTALS = `p.guid, s.activity, coalesce(s.host, '') AS host, coalesce(s.prog, '') AS prog,
  CAST(sum(p.count) AS BIGINT) AS count, CAST(sum(p.errors) AS BIGINT) AS errors, sum(p.value) AS value,
  sum(p.duration) AS duration, min(p.first_start) AS "firstStart", max(p.last_end) AS "lastEnd"
  FROM stage_rows p JOIN series_rows s ON s.id = p.series_id`;

/** The transfer with this guid, or else the latest ones, the oldest of them first. */
export async function listTransfers(
  archive: Selector,
  guid: string | undefined,
  limit: number,
): Promise<TransferJson[]> {
  const latest = `SELECT guid FROM stage_rows WHERE id > (SELECT max(id) FROM stage_rows) - ${limit * ROWS_A_TRANSFER}
    GROUP BY guid ORDER BY max(last_end) DESC, guid LIMIT ${limit}`;
  const rows = await archive.select<StageTime & { guid: string }>(
    `SELECT ${STAGE_TOTALS} WHERE p.guid IN (${guid === undefined ? latest : '?'})
     GROUP BY p.guid, s.activity, s.host, s.prog ORDER BY min(p.first_start), p.guid`,
    ...(guid === undefined ? [] : [guid]),
  );
  const transfers = new Map<string, StageTime[]>();
  for (const row of rows) (transfers.get(row.guid) ?? transfers.set(row.guid, []).get(row.guid))?.push(row);
  return [...transfers].map(([guid, stages]) => transferJson(guid, stages));
}
