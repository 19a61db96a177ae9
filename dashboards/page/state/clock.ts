// Times as the viewer reads them, in one zone.
export const LOCAL_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

const [SECOND, DAY] = [1000, 86_400_000];
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
const STEPS = [
  ...[0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[1, 2, 5, 10, 15, 30].flatMap((count) => [count * SECOND, count * 60 * SECOND]),
  ...[1, 2, 3, 6, 12].map((count) => count * 3600 * SECOND),
  ...[1, 2, 7, 14, 28, 91, 182, 364, 3640].map((count) => count * DAY),
].sort((a, b) => a - b);

function formatIn(timeZone: string): Intl.DateTimeFormat {
  const n = 'numeric';
  return new Intl.DateTimeFormat('en-US', {
    timeZone,
    hourCycle: 'h23',
    year: n,
    month: n,
    day: n,
    hour: n,
    minute: n,
    second: n,
  });
}

export class Clock {
  private readonly format: Intl.DateTimeFormat;
  readonly zone: string;

  /** One that the browser does not know gives way to its own. */
  constructor(zone = LOCAL_ZONE) {
    try {
      this.format = formatIn(zone);
    } catch {
      this.format = formatIn(LOCAL_ZONE);
    }
    this.zone = this.format.resolvedOptions().timeZone;
  }

  /** As `2026-03-02T10:35:14.250`. */
  civil(time: number): string {
    return new Date(time + this.offsetAt(time)).toISOString().slice(0, -1);
  }

  parse(civil: string): number {
    const time = Date.parse(`${civil}Z`);
    return Number.isNaN(time) ? NaN : time - this.offsetAt(time - this.offsetAt(time));
  }

  time(time: number, withMilliseconds = false): string {
    return this.civil(time).slice(11, withMilliseconds ? 23 : 19);
  }

  day(time: number): string {
    const [year, month, day] = this.civil(time).split(/\D/).map(Number);
    return `${day} ${MONTHS[month - 1]}${year === new Date().getFullYear() ? '' : ` ${year}`}`;
  }

  /** With the date, unless that is today's. */
  when(time: number, beside = Date.now()): string {
    return this.day(time) === this.day(beside) ? this.time(time) : `${this.day(time)}, ${this.time(time)}`;
  }

  /** With the offsets, if the clocks were changed in between. */
  stretch(from: number, to: number): string {
    const [first, last] = [from, to].map((time) => this.offsetName(time));
    return first === last
      ? `${this.when(from)} to ${this.when(to, from)}`
      : `${this.when(from)} ${first} to ${this.when(to, from)} ${last}`;
  }

  /** At most `most` round times for an axis, each with its label. */
  ticks(from: number, to: number, most: number): Map<number, string> {
    const step = STEPS.find((one) => (to - from) / one <= most) ?? (to - from) / most;
    const ticks = new Map<number, string>();
    let [last, lastOffset] = [-Infinity, this.offsetAt(from)];
    for (const time of this.roundTimes(from, to, step)) {
      if (time - last < 0.6 * step) continue;
      const [clock, tenths] = [this.time(time + 0.01, true), Math.round((((time % 1) + 1) % 1) * 10) % 10];
      const label =
        step < 1 ? `${clock.slice(3)}${tenths}` : clock.slice(0, step < SECOND ? 12 : step < 60 * SECOND ? 8 : 5);
      const isDay = step >= DAY || (step >= 60 * SECOND && label === '00:00');
      const offset = this.offsetAt(time);
      ticks.set(time, isDay ? this.day(time) : offset === lastOffset ? label : `${label} ${this.offsetName(time)}`);
      [last, lastOffset] = [time, offset];
    }
    return ticks;
  }

  /** By each offset in turn, since an hour comes twice when the clocks go back. */
  private roundTimes(from: number, to: number, step: number): number[] {
    const steps = Array.from({ length: Math.floor((to - from) / step) + 2 }, (_, i) => i);
    const offsets = new Set(steps.map((i) => this.offsetAt(Math.min(to, from + i * step))));
    return [...offsets]
      .flatMap((offset) =>
        steps
          .map((i) => (Math.ceil((from + offset) / step) + i) * step - offset)
          .filter((time) => time >= from && time <= to && this.offsetAt(time) === offset),
      )
      .sort((a, b) => a - b);
  }

  private offsetName(time: number): string {
    const offset = this.offsetAt(time);
    const size = new Date(Math.abs(offset)).toISOString().slice(11, 16);
    return offset === 0 ? 'UTC' : `UTC${offset < 0 ? '-' : '+'}${size.replace(/^0|:00$/g, '')}`;
  }

  private offsetAt(time: number): number {
    const whole = Math.floor(time / SECOND) * SECOND;
    const [month, day, year, hour, minute, second] = this.format.format(whole).split(/\D+/).map(Number);
    return Date.UTC(year, month - 1, day, hour, minute, second) - whole;
  }
}
