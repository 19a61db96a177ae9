import { DAY, HOUR, MILLISECOND, MINUTE, windowStart } from './time.js';

/** Every zone's clocks change at a multiple of this. */
const QUARTER = 15 * MINUTE;
const MAX_KNOWN_QUARTERS = 10_000;
const OFFSET = /^(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?$/i;

export const ZONE_HINT = 'a zone such as Europe/Berlin, UTC, +02:00 or local';

/** Of text such as `+02:00`; NaN if it is no offset. */
export function parseOffset(text: string): number {
  const [, sign, hours, minutes = 0] = OFFSET.exec(text) ?? [];
  return +hours <= 18 ? (sign === '-' ? -1 : 1) * (+hours * HOUR + +minutes * MINUTE) : NaN;
}

function formatIn(timeZone: string | undefined): Intl.DateTimeFormat {
  const n = 'numeric';
  const parts = { year: n, month: n, day: n, hour: n, minute: n, second: n } as const;
  return new Intl.DateTimeFormat('en-US', { timeZone, hourCycle: 'h23', ...parts });
}

/** A civil time is what a zone's clocks show, counted as if it were UTC. */
export class Zone {
  static readonly UTC = new Zone('UTC', 0);
  private static readonly known = new Map([['utc', Zone.UTC]]);
  private readonly offsets = new Map<number, number>();

  private constructor(
    readonly name: string,
    private readonly rule: number | Intl.DateTimeFormat,
  ) {}

  /** Undefined if there is no such zone. */
  static named(name: string): Zone | undefined {
    const [key, offset] = [name.toLowerCase(), parseOffset(name)];
    if (!Number.isNaN(offset)) return new Zone(name, offset);
    try {
      if (!Zone.known.has(key)) {
        const format = formatIn(key === 'local' ? undefined : name);
        Zone.known.set(key, new Zone(format.resolvedOptions().timeZone ?? 'UTC', format));
      }
    } catch {
      return undefined;
    }
    return Zone.known.get(key);
  }

  civil(time: number): number {
    return time + this.offsetAt(time);
  }

  /** They differ in the hour that the clocks show twice. One that they skip is read as if they had not changed yet. */
  timesOf(civil: number): [earlier: number, later: number] {
    const [before, after] = [civil - this.offsetAt(civil - DAY), civil - this.offsetAt(civil + DAY)];
    if (before === after || this.civil(after) !== civil) return [before, before];
    return [this.civil(before) === civil ? before : after, after];
  }

  private offsetAt(time: number): number {
    const { rule, offsets } = this;
    if (typeof rule === 'number' || Number.isNaN(time)) return Number(rule);
    const quarter = windowStart(time, QUARTER);
    let offset = offsets.get(quarter);
    if (offset !== undefined) return offset;
    const [month, day, year, hour, minute, second] = rule
      .format(quarter / MILLISECOND)
      .split(/\D+/)
      .map(Number);
    offset = Date.UTC(year, month - 1, day, hour, minute, second) * MILLISECOND - quarter;
    if (offsets.size >= MAX_KNOWN_QUARTERS) offsets.clear();
    offsets.set(quarter, offset);
    return offset;
  }
}

export const WEEKDAYS = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'];

export const hourOf = (civil: number): number => Math.floor((civil - windowStart(civil, DAY)) / HOUR);
/** The epoch was a Thursday. */
export const weekdayOf = (civil: number): string => WEEKDAYS[((Math.floor(civil / DAY) % 7) + 10) % 7];
