import { Option } from 'commander';
import { InputError } from '../events/errors.js';
import { TimeReader } from '../events/spelling/time-reader.js';
import { wallClock } from '../events/time.js';
import { parseMoment } from '../events/units.js';
import type { Zone } from '../events/zone.js';
import { expecting } from './flags.js';

/** It is known only once the zone is. */
export type Moment = (zone: Zone | undefined) => number;

function momentOf(text: string): Moment | undefined {
  const [now, whole] = [wallClock(), /^\d{4}-\d\d$/.test(text) ? `${text}-01` : text];
  const timeIn: Moment = (tz) =>
    parseMoment(whole, now, (written) =>
      new TimeReader({ tz }, { name: '', writtenAt: () => now }, () => {}).read(written),
    );
  try {
    // A year alone would be a moment in 1970.
    return Number.isNaN(timeIn(undefined)) || /^\d{4}$/.test(text) ? undefined : timeIn;
  } catch {
    return undefined;
  }
}

const HINT = 'a time such as 2026-03-02T10:15:25Z, now, or -2h';

/** For commands that take no zone. */
export const moment = expecting(HINT, (text) => momentOf(text)?.(undefined));

export const momentFlag = (flag: string, help: string): Option =>
  new Option(`${flag} <time>`, help).argParser(expecting(HINT, momentOf));

/** Either end may be left out. */
export type PeriodFlag = [since: Moment | undefined, until: Moment | undefined];

function periodOf(text: string): PeriodFlag | undefined {
  const ends = text.split('..');
  const moments = ends.map((end) => (end === '' ? undefined : momentOf(end)));
  const isSound = ends.length === 2 && text !== '..' && ends.every((end, i) => end === '' || moments[i]);
  return isSound ? (moments as PeriodFlag) : undefined;
}

export const periodFlag = (flag: string, help: string): Option =>
  new Option(`${flag} <from..to>`, help).argParser(
    expecting('two times such as 2026-03-01..2026-03-08 or -7d..now', periodOf),
  );

export const sinceFlag = (): Option =>
  momentFlag('--since', 'from this time on: ISO 8601, now, or a time ago such as -7d');
export const untilFlag = (): Option => momentFlag('--until', 'up to this time, which is left out');

export interface RangeFlags {
  since?: Moment;
  until?: Moment;
}

export function rangeOf(flags: RangeFlags, zone: Zone | undefined): { since: number; until: number } {
  const [since, until] = [
    flags.since?.(zone) ?? Number.MIN_SAFE_INTEGER,
    flags.until?.(zone) ?? Number.MAX_SAFE_INTEGER,
  ];
  if (since >= until) throw new InputError('--since must be before --until');
  return { since, until };
}
