import type { JudgedMetric } from '../../detect/sample.js';
import type { SeriesOverview } from '../api.js';

/** What a series' chart shows: one of the columns of its windows. */
export type Figure = JudgedMetric;

export const FIGURE_NAMES: Record<Figure, string> = { rate: 'rate', duration: 'mean duration', level: 'mean' };

export function figureOf({ kind, metric }: SeriesOverview): Figure {
  return kind === 'span' ? (metric ?? 'duration') : kind === 'counter' ? 'rate' : 'level';
}
