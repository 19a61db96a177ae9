// What the page and the server exchange. The routes under /page/ serve the page alone, and change with it.
import type { AnomalyRow, Chart, SeriesRow, WindowRow } from '../archive/queries.js';

export type { AnomalyRow, WindowRow };

export interface SeriesOverview extends SeriesRow {
  /** Starts of this activity on this host that have no end yet. */
  open: number;
}

export interface Overview {
  now: number;
  collector: string;
  /** Null while the archive is away. */
  totalSeries: number | null;
  series: SeriesOverview[];
  anomalies: AnomalyRow[];
  /** What is lost or wrong, in sentences. */
  notes: string[];
}

export interface SeriesDetail extends Chart {
  anomalies: AnomalyRow[];
}
