import { DAY, HOUR, MILLISECOND, MINUTE, parseTime, SECOND } from './time.js';

const DURATION_UNITS: Record<string, number> = { ms: MILLISECOND, s: SECOND, m: MINUTE, min: MINUTE, h: HOUR, d: DAY };

/** Microseconds from text such as `500ms` or `10m`; NaN if it is not a duration. */
export function parseDuration(text: string): number {
  const match = /^(\d+(?:\.\d+)?) ?(ms|s|m|min|h|d)$/.exec(text.trim());
  return match ? Math.round(Number(match[1]) * DURATION_UNITS[match[2]]) : NaN;
}

/** A time, `now`, or a time ago such as `-2h` or `2h`; NaN if it is none of those. */
export function parseMoment(text: string, now: number, read = parseTime): number {
  const ago = text === 'now' ? 0 : parseDuration(text.replace(/^-/, ''));
  return Number.isNaN(ago) ? read(text) : Math.max(0, now - ago);
}

/** Bytes from text such as `500MB` or `4GiB`; NaN if it is not a size. */
export function parseSize(text: string): number {
  const match = /^(\d+(?:\.\d+)?) ?(?:([kmgtp])(i?))?b$/i.exec(text.trim());
  if (!match) return NaN;
  const power = match[2] ? 'kmgtp'.indexOf(match[2].toLowerCase()) + 1 : 0;
  return Math.round(Number(match[1]) * (match[3] ? 1024 : 1000) ** power);
}

export const WINDOW_HINT = 'a length from 100ms to 1d, such as 1s or 5m';

export const isWindow = (length: number): boolean =>
  length >= 100 * MILLISECOND && length <= DAY && length % MILLISECOND === 0;

/** NaN unless the text is a length that a window may have. */
export function parseWindow(text: string): number {
  const length = parseDuration(text);
  return isWindow(length) ? length : NaN;
}

const threeDigits = (number: number): string => String(Number(number.toPrecision(3)));

export function formatSeconds(seconds: number): string {
  if (seconds === 0) return '0 s';
  if (seconds < 0.0009995) return `${threeDigits(seconds * 1e6)} µs`;
  if (seconds < 0.9995) return `${threeDigits(seconds * 1e3)} ms`;
  if (seconds < 120) return `${threeDigits(seconds)} s`;
  if (seconds < 7200) return `${threeDigits(seconds / 60)} min`;
  return seconds < 172_800 ? `${threeDigits(seconds / 3600)} h` : `${threeDigits(seconds / 86_400)} d`;
}

const PREFIXES = ['', 'k', 'M', 'G', 'T', 'P', 'E'];

/** With decimal prefixes, as network speeds are given: `22.9 GB`, `1.5k rows`. */
export function formatAmount(amount: number, unit: string): string {
  let scaled = amount;
  let step = 0;
  for (; Math.abs(scaled) >= 999.5 && step < PREFIXES.length - 1; step++) scaled /= 1000;
  const [number, prefix] = [threeDigits(scaled), PREFIXES[step]];
  return unit === 'B' ? `${number} ${prefix}B` : `${number}${prefix} ${unit}`.trimEnd();
}

/** A figure by which a series is judged. `level` is the mean of a gauge, and `failures` the share of spans that failed. */
export type Metric = 'rate' | 'duration' | 'level' | 'failures';

export const formatShare = (share: number): string =>
  `${share > 0 && share < 0.01 ? Number((share * 100).toPrecision(1)) : Math.round(share * 100)}%`;

export function formatMetric(figure: number, metric: Metric, unit: string): string {
  if (metric === 'duration') return formatSeconds(figure);
  if (metric === 'failures') return formatShare(figure);
  return `${formatAmount(figure, unit)}${metric === 'rate' ? '/s' : ''}`;
}
