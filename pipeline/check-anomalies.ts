// The detectors' alerts of a range, from the anomalies that they stored. Judging it again would lack the baselines of the time.
import { alertJson, type AlertJson } from '../alert/alert.js';
import { alertOfAnomaly } from '../alert/origins.js';
import type { Selector } from '../archive/database.js';
import type { Anomaly, AnomalyJson } from '../detect/anomaly.js';
import type { Bottleneck } from '../detect/bottleneck.js';
import { CUT_OFF } from '../detect/sentence.js';
import type { StageBook } from '../detect/stage-book.js';
import type { SeriesInfo } from '../summarize/series.js';

type Row = Pick<Anomaly, 'id' | 'kind' | 'metric' | 'detector' | 'from' | 'to' | 'raisedAt' | 'observed' | 'expected'> &
  Record<'agreed' | 'message' | 'shares' | 'related' | 'spans', string> & {
    seriesId: number;
    endedAt: number | null;
    stage: string | null;
  };

function anomalyOf(row: Row, series: SeriesInfo): Anomaly {
  const { endedAt, agreed, message, stage, shares } = row;
  const related = JSON.parse(row.related) as AnomalyJson['related'];
  const spans = (JSON.parse(row.spans) as AnomalyJson['spans']).map(({ guid, id }) => ({
    guid: guid ?? '',
    id: id ?? '',
  }));
  return {
    ...{ ...row, series, agreed: agreed.split(',').filter(Boolean) },
    // An import ends what its log leaves open, and no server would have.
    endedAt: endedAt === null || message.includes(CUT_OFF) ? undefined : endedAt,
    bottleneck: stage === null ? undefined : { stage, shares: JSON.parse(shares) as Bottleneck['shares'] },
    related: related.map(({ activity, host }) => ({ activity, host: host ?? '' })),
    open: spans.length > 0 ? { spans, count: spans.length, lost: false } : undefined,
  };
}

/** Those that touch the range; the first `limit` to be raised. */
export async function storedAnomalyAlerts(
  archive: Selector,
  series: ReadonlyMap<number, SeriesInfo>,
  book: StageBook,
  { since, until, limit }: Record<'since' | 'until' | 'limit', number>,
): Promise<AlertJson[]> {
  const rows = await archive.select<Row>(
    `SELECT id, series_id AS "seriesId", kind, metric, detector, start AS "from", finish AS "to", raised_at AS "raisedAt",
       ended_at AS "endedAt", observed, expected, agreed, message, bottleneck AS stage, shares, related, spans
     FROM anomaly_rows WHERE (finish > ? OR ended_at IS NULL) AND start < ? ORDER BY raised_at, id LIMIT ${limit}`,
    since,
    until,
  );
  return rows.flatMap((row) => {
    const own = series.get(row.seriesId);
    // The sentence says more than the columns hold, such as how a stall ended.
    return own ? { ...alertJson(alertOfAnomaly(anomalyOf(row, own), book, undefined)), message: row.message } : [];
  });
}
