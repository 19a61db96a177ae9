// Times as a zone's clocks show them, with the offset wherever the clocks alone would mislead.
import { formatMoment, MINUTE } from '../events/time.js';
import type { Zone } from '../events/zone.js';

function offsetName(time: number, zone: Zone): string {
  const minutes = Math.round((zone.civil(time) - time) / MINUTE);
  const [hours, rest] = [Math.floor(Math.abs(minutes) / 60), Math.abs(minutes) % 60];
  if (minutes === 0) return 'UTC';
  return `UTC${minutes < 0 ? '-' : '+'}${hours}${rest > 0 ? `:${String(rest).padStart(2, '0')}` : ''}`;
}

/** What to put after a time in the hour that the clocks show twice. Empty for any other. */
export function offsetIfRepeated(time: number, zone: Zone): string {
  const [earlier, later] = zone.timesOf(zone.civil(time));
  return earlier === later ? '' : ` ${offsetName(time, zone)}`;
}

export const localMoment = (time: number, zone: Zone): string =>
  formatMoment(zone.civil(time)) + offsetIfRepeated(time, zone);

/** The date is said once if it can be. */
export function localStretch(from: number, to: number, zone: Zone, word = 'to'): string {
  const [first, end] = [from, to].map((time) => formatMoment(zone.civil(time)));
  const last = first.slice(0, 10) === end.slice(0, 10) ? end.slice(11) : end;
  const [before, after] = [offsetName(from, zone), offsetName(to, zone)];
  return before === after && !offsetIfRepeated(from, zone) && !offsetIfRepeated(to, zone)
    ? `${first} ${word} ${last} ${zone.name}`
    : `${first} ${before} ${word} ${last} ${after} in ${zone.name}`;
}
