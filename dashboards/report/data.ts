import type { TransferList } from '../../archive/browse/transfer-search.js';
import type { Overview, Range, SeriesChart, SeriesRow, TransferView } from '../api.js';

/** What a report is of. */
export interface About extends Range {
  readonly files: string[];
  /** What was skipped, assumed or left out. */
  readonly notes: string[];
}

/** All that a report holds. */
export interface ReportData {
  readonly about: About;
  readonly overview: Overview;
  /** By activity. */
  readonly members: [string, Overview['members']][];
  readonly series: SeriesRow[];
  /** Each series has one of the whole log, and may have finer ones around its anomalies, which come first. */
  readonly charts: (Range & { id: number; chart: SeriesChart })[];
  readonly transfers: TransferList;
  readonly details: TransferView[];
}
