import { parseDuration } from '../../../events/units.js';
import type { Answer, Finding, Range } from '../../api.js';
import type { Changes, Place } from './place.js';

const MINUTE = 60_000;
const USUAL = { least: 2 * MINUTE, most: 15 * MINUTE, ofOldData: 24 * 60 * MINUTE };
const SHORTEST = 2;

export interface Shown extends Range {
  /** Whether it moves on with the clock. */
  readonly isLive: boolean;
  /** `old` is the latest data, shown because there is none now. */
  readonly origin: 'asked' | 'usual' | 'old';
}

const iso = (time: number): string => new Date(Math.max(-8e12, Math.min(8e12, time))).toISOString().replace('.000', '');

export const USUAL_RANGE: Changes = { last: null, from: null, to: null };

export function fixed({ from, to }: Range): Changes {
  return { last: null, from: iso(Math.floor(from)), to: iso(Math.max(Math.ceil(to), from + SHORTEST)) };
}

/** With enough of the time before and after to see what is usual. */
export function around({ from, to }: Pick<Finding, 'from' | 'to'>): Changes {
  const length = (to ?? Date.now()) - from;
  const round = (time: number): string => iso(Math.round(time / 1000) * 1000);
  return {
    last: null,
    from: round(from - Math.max(MINUTE, length)),
    to: to === null ? null : round(to + Math.max(MINUTE / 2, length / 2)),
  };
}

/** `whole` is the usual range of a report. */
export function rangeOf(place: Place, now: number, extent: Answer<'extent'> | null, whole?: Range): Shown {
  const [from, to] = [Date.parse(place.from ?? ''), Date.parse(place.to ?? '')];
  if (from < to) return { from, to, isLive: false, origin: 'asked' };
  if (Number.isFinite(from)) return { from, to: Math.max(now, from + 1000), isLive: !whole, origin: 'asked' };
  if (whole) return { ...whole, isLive: false, origin: 'usual' };
  const length = Math.min(parseDuration(place.last ?? '') / 1000, now);
  if (length > 0) return { from: now - length, to: now, isLive: true, origin: 'asked' };

  const { first = null, last = null } = extent ?? {};
  if (first !== null && last !== null && last < now - USUAL.most)
    return {
      from: Math.min(Math.max(first, last - USUAL.ofOldData), last - 1000),
      to: last,
      isLive: false,
      origin: 'old',
    };
  return {
    from: Math.min(Math.max(first ?? now, now - USUAL.most), now - USUAL.least),
    to: now,
    isLive: true,
    origin: 'usual',
  };
}

/** `by` is in lengths of the range. */
export function moved({ from, to }: Range, by: number): Range {
  return { from: from + by * (to - from), to: to + by * (to - from) };
}

export function scaled({ from, to }: Range, factor: number): Range {
  const more = ((factor - 1) * (to - from)) / 2;
  return { from: from - more, to: to + more };
}
