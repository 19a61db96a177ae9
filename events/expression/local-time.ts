import { MILLISECOND, MINUTE, windowStart } from '../time.js';

export const WEEKDAYS = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'];
/** Every zone's hours begin at a multiple of this. */
const QUARTER = 15 * MINUTE;

type LocalClock = (time: number) => { hour: number; weekday: string };

const clocks = new Map<string, LocalClock>();

/** Undefined if there is no such zone. */
export function clockIn(zone: string): LocalClock | undefined {
  const known = clocks.get(zone.toLowerCase());
  if (known) return known;
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone: zone, hour: 'numeric', hourCycle: 'h23', weekday: 'short' });
  } catch {
    return undefined;
  }
  let last = { quarter: NaN, hour: NaN, weekday: '' };
  const clock: LocalClock = (time) => {
    const quarter = windowStart(time, QUARTER);
    if (quarter === last.quarter) return last;
    const parts = format.formatToParts(quarter / MILLISECOND);
    const part = (name: string): string => parts.find(({ type }) => type === name)?.value ?? '';
    return (last = { quarter, hour: Number(part('hour')), weekday: part('weekday').toLowerCase() });
  };
  clocks.set(zone.toLowerCase(), clock);
  return clock;
}
