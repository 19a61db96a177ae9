import { formatAmount, formatMetric, formatSeconds } from '../../../events/units.js';
import type { SeriesRow, Totals } from '../../api.js';

export const NOTHING = '–';

export const METRIC_NAMES: Record<SeriesRow['metric'], string> = {
  rate: 'Rate',
  duration: 'Mean duration',
  level: 'Mean',
};

export const count = (number: number): string => number.toLocaleString('en-US');
export const length = (milliseconds: number): string => formatSeconds(Math.max(0, milliseconds) / 1000);

/** To the second, for what changes as one watches. */
export const age = (milliseconds: number): string => {
  const unit = milliseconds < 120_000 ? 1000 : 60_000;
  return length(Math.round(milliseconds / unit) * unit).replace(/\.\d+ min/, ' min');
};

/** A name such as `net.send` keeps its case. */
export const capitalized = (text: string): string =>
  /^[a-z']+(?![\w'/=-]|[.:]\S)/.test(text) ? text.charAt(0).toUpperCase() + text.slice(1) : text;

export const shortId = (id: string): string => (id.length > 16 ? `${id.slice(0, 8)}…` : id);

export const amount = (value: number, unit: string): string => (value === 0 ? NOTHING : formatAmount(value, unit));

export const meanOf = ({ amount, per }: Pick<Totals, 'amount' | 'per'>): number => (per > 0 ? amount / per : NaN);

export function figure(
  number: number | null | undefined,
  { metric, unit }: Pick<SeriesRow, 'metric' | 'unit'>,
): string {
  return typeof number === 'number' && Number.isFinite(number) ? formatMetric(number, metric, unit) : NOTHING;
}

export function whereOf({ host, prog, labels }: Pick<SeriesRow, 'host' | 'prog' | 'labels'>): string {
  const parts = [host, prog, ...Object.entries(labels).map(([name, value]) => `${name}=${value}`)];
  return parts.filter(Boolean).join(' · ') || 'no host';
}
