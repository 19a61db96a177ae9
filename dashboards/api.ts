// What the page and the server exchange. The routes under /page/ serve the page alone, and change with it.
import type { AnomalyRow, SeriesRow, WindowRow } from '../archive/queries.js';

export type { AnomalyRow, WindowRow };

export interface SeriesOverview extends SeriesRow {
  /** Starts of this activity on this host that have no end yet. */
  open: number;
}

export interface Overview {
  now: number;
  collector: string;
  totalSeries: number;
  series: SeriesOverview[];
  anomalies: AnomalyRow[];
  /** What is lost or wrong, in sentences. */
  notes: string[];
}

export interface SeriesDetail {
  windows: WindowRow[];
  anomalies: AnomalyRow[];
}
