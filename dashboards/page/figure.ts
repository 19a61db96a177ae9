import { formatAmount, formatMetric, type Metric } from '../../events/units.js';
import type { SeriesOverview } from '../api.js';

/** What a series' chart shows: one of the columns of its windows. */
export type Figure = Metric | 'level';

export const FIGURE_NAMES: Record<Figure, string> = { rate: 'rate', duration: 'mean duration', level: 'mean' };

export function figureOf({ kind, metric }: SeriesOverview): Figure {
  return kind === 'span' ? (metric ?? 'duration') : kind === 'counter' ? 'rate' : 'level';
}

export function formatFigure(number: number, figure: Figure, unit: string): string {
  return figure === 'level' ? formatAmount(number, unit) : formatMetric(number, figure, unit);
}
