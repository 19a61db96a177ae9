import { quoted } from '../text.js';
import { civilTime, DAY, MILLISECOND, MINUTE, parseTime, SECOND } from '../time.js';
import { Zone } from '../zone.js';
import { Doubt, type Assume, type Conventions } from './conventions.js';
import { parseStamp, yearOf, type Stamp } from './stamp.js';

/** Lines that are this much out of order do not mean that the clocks went back. */
const JITTER = 5 * MINUTE;
/** A log's clock may be this far ahead of ours, for its zone or by mistake. */
const AHEAD = 2 * DAY;
const NUMBER = /^\d{1,19}(?:[.,]\d+)?$|^\d(?:[.,]\d+)?e\+?\d\d?$/i;
const DATED_NAME = /(?<!\d)((?:19|20)\d\d)([._-]?)([01]\d)\2([0-3]\d)(?!\d)/;

const yearAt = (time: number): number => new Date(time / MILLISECOND).getUTCFullYear();

export interface Origin {
  /** A file's name, which may hold a date. */
  readonly name: string;
  /** When the log was last written. */
  readonly writtenAt: () => number;
}

interface Bounds {
  readonly notBefore?: number;
  readonly notAfter?: number;
}

/** Reads the times of one log in their order, which is what tells the two 02:30s of an autumn night apart. */
export class TimeReader {
  /** The latest time that named no zone. */
  previous = NaN;
  /** False once times have stepped back with no change of clocks, as the ends do in a log that is sorted by its starts. */
  isInOrder = true;
  private shift = 0;
  private bounds: Bounds | undefined;
  private dates: Conventions['dates'];
  private readonly namedDay: number;

  constructor(
    private readonly given: Conventions,
    private readonly origin: Origin,
    private readonly assume: Assume,
  ) {
    this.dates = given.dates;
    const [, year, , month, day] = DATED_NAME.exec(origin.name.replace(/^.*[/\\]/, '')) ?? [];
    this.namedDay = civilTime(+year, +month, +day, 0, 0, 0);
  }

  /** NaN if it is no time. `zone` is for a format or a column that has one of its own. */
  read(written: string, zone?: Zone): number {
    const usual = written.endsWith('Z') ? parseTime(written) : NaN;
    if (!Number.isNaN(usual)) return usual;
    const text = written.trim();
    // Ten digits are a date and an hour if, as seconds since the epoch, they would be long after the log was written.
    const isHour = /^20\d{8}$/.test(text) && Number(text) * SECOND > this.origin.writtenAt() + 366 * DAY;
    const stamp = parseStamp(isHour ? `${text}00` : text);
    const time = stamp ? this.timeOf(this.ordered(stamp, text), text, zone) : NaN;
    if (!Number.isNaN(time) || !NUMBER.test(text)) return time;
    const plain = text.replace(',', '.');
    return parseTime(/e/i.test(plain) && Number(plain) < 1e19 ? Number(plain).toFixed(6) : plain);
  }

  /** For a format that spells its dates in a way of its own. */
  timeOf({ year, month, day, sinceMidnight, zone: own }: Stamp, text: string, zone?: Zone): number {
    const civilIn = (one: number): number => civilTime(one, month, day, 0, 0, 0) + sinceMidnight + this.shift;
    const civil = Number.isNaN(year) ? this.dated(civilIn) : civilIn(year);
    if (typeof own === 'number' || Number.isNaN(civil)) return civil - Number(own);
    if (own === undefined) return this.local(civil, zone);
    const named = own.includes('/') ? Zone.named(own) : this.given.tz;
    if (named) return this.local(civil, named);
    throw new Doubt(
      `${quoted(text)} has a zone that is unknown or has several meanings; name it with --tz`,
      () => false,
    );
  }

  local(civil: number, zone?: Zone): number {
    const { tz } = this.given;
    if (!zone) this.assume(`times that name no zone were read as ${tz?.name ?? 'UTC (--tz changes that)'}`);
    const [earlier, later] = (zone ?? tz ?? Zone.UTC).timesOf(civil);
    const { bounds } = this;
    if (bounds) return earlier < (bounds.notBefore ?? NaN) || later <= (bounds.notAfter ?? NaN) ? later : earlier;
    if (later < this.previous - JITTER) this.isInOrder = false;
    return (this.previous = earlier < this.previous - JITTER && later > this.previous - DAY ? later : earlier);
  }

  /** Reads a time that is not in the log's order. Of two that the clocks show alike, it takes the nearest within the bounds. */
  aside(read: () => number, bounds: Bounds = {}): number {
    this.bounds = bounds;
    try {
      return read();
    } finally {
      this.bounds = undefined;
    }
  }

  /** Reads a time as if its date were that many days later. */
  later(days: number, read: () => number): number {
    this.shift = days * DAY;
    try {
      return read();
    } finally {
      this.shift = 0;
    }
  }

  /** 26-03-02 may begin with its year. That is in doubt only if it makes the date the more recent. */
  private yearFirst({ year, month, day, ...rest }: Stamp, text: string): Stamp | undefined {
    const turned = { ...rest, year: yearOf(String(day).padStart(2, '0')), month, day: year % 100 };
    if (this.dates || !rest.maySwap) return this.dates === 'ymd' ? turned : undefined;
    const latest = this.origin.writtenAt() + AHEAD;
    if (!(civilTime(turned.year, month, turned.day, 0, 0, 0) <= latest)) return undefined;
    if (day > 31 || year > yearAt(latest)) return ((this.dates = 'ymd'), turned);
    // The same both ways, so it shows nothing.
    if (turned.year === year && day > 12) return turned;
    if (turned.year <= year)
      return void this.assume('years of two digits were read as coming last (--dates changes that)');
    throw new Doubt(
      `${quoted(text)} may have the year first or last; say which with --dates ymd or --dates dmy`,
      () => this.dates !== undefined,
    );
  }

  private ordered(stamp: Stamp, text: string): Stamp {
    const turned = stamp.isShort ? this.yearFirst(stamp, text) : undefined;
    if (turned) return turned;
    const { day, month, maySwap } = stamp;
    if (!maySwap || day === month || day > 31 || month > 31 || (day > 12 && month > 12)) return stamp;
    if (day > 12 || month > 12) this.dates ??= day > 12 ? 'dmy' : 'mdy';
    const order = this.dates === 'ymd' ? undefined : this.dates;
    if (order) return order === 'dmy' ? stamp : { ...stamp, day: month, month: day };
    throw new Doubt(
      `${quoted(text)} may have the day or the month first; say which with --dates dmy or --dates mdy`,
      () => this.dates === 'dmy' || this.dates === 'mdy',
    );
  }

  private dated(civilIn: (year: number) => number): number {
    const { given, namedDay, previous } = this;
    const near = given.year === undefined ? namedDay : Number.isNaN(previous) ? civilIn(given.year) : previous;
    let civil = NaN;
    if (!Number.isNaN(near)) {
      const years = [-1, 0, 1].map((more) => civilIn(yearAt(near) + more));
      civil = years.find((one) => Math.abs(one - near) <= 183 * DAY) ?? NaN;
    } else if (given.year === undefined) {
      const latest = this.origin.writtenAt() + AHEAD;
      // Far enough back to find a 29 February.
      for (let back = 0; back <= 8 && !(civil <= latest); back++) civil = civilIn(yearAt(latest) - back);
    }
    if (Number.isNaN(civil)) return NaN;
    const source = Number.isNaN(namedDay) ? 'when the log was written' : "the file's name";
    const why = given.year === undefined ? `, from ${source} (--year changes that)` : '';
    this.assume(`dates that name no year were read as ${yearAt(civil)}${why}`);
    return civil;
  }
}
