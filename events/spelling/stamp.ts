// Takes a written date and time apart. What it leaves open, a `TimeReader` decides.
import { HOUR, MINUTE, SECOND } from '../time.js';
import { parseOffset } from '../zone.js';

export interface Stamp {
  /** NaN if it has none. */
  readonly year: number;
  readonly month: number;
  readonly day: number;
  /** Set if the month and the day may be the other way round. */
  readonly maySwap?: boolean;
  /** Set if all three have two digits, so that the year may be the first. */
  readonly isShort?: boolean;
  readonly sinceMidnight: number;
  /** An offset, a name that has to be looked up, or nothing. */
  readonly zone: number | string | undefined;
}

const MAX_LENGTH = 100;
const MONTHS = 'january february march april may june july august september october november december'.split(' ');
/** In hours. Names that several zones share, such as CST and IST, are left out. */
const ZONES: Readonly<Record<string, number>> = {
  ...{
    Z: 0,
    UT: 0,
    UTC: 0,
    GMT: 0,
    WET: 0,
    WEST: 1,
    CET: 1,
    CEST: 2,
    MEZ: 1,
    MESZ: 2,
    EET: 2,
    EEST: 3,
    JST: 9,
    KST: 9,
  },
  ...{ EST: -5, EDT: -4, MST: -7, MDT: -6, PST: -8, PDT: -7, AEST: 10, AEDT: 11 },
};

export const isZoneName = (name: string): boolean => Object.hasOwn(ZONES, name.toUpperCase());

const COMPACT =
  /^((?:19|20)\d\d)(\d\d)(\d\d)(?:[T _-]?(\d\d)(\d\d)(?:(\d\d)(?:[.,](\d+))?)?(Z|[+-]\d\d(?::?\d\d)?)?)?$/;
const CLOCK = /(?:^|[\sT:_-])(\d\d?):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?(?:\s?([ap])\.?m\b\.?)?/i;
const AFTER_CLOCK =
  /^\s*([a-z]{1,5}(?![\w/])|\w+\/[\w/-]+)?\s?([+-]\d\d?(?::?\d\d)?)?(?: [A-Z]{2,5}| ?[[(].*[\])])?(?: (\d{4}))?$/i;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i;

type Day = Pick<Stamp, 'year' | 'month' | 'day' | 'maySwap' | 'isShort'>;

export function yearOf(text: string | undefined): number {
  if (text === undefined || text.length === 4) return Number(text);
  return text.length === 2 ? +text + (+text < 69 ? 2000 : 1900) : -1;
}

function dayOf(written: string): Day | undefined {
  const text = written.replace(WEEKDAY, '').replace(/(?<=\d)(st|nd|rd|th)\b|\bat\s*$/gi, '');
  const words = text.split(/[\s/.,-]+/).filter(Boolean);
  const [numbers, names] = [words.filter((word) => /^\d+$/.test(word)), words.filter((word) => !/^\d+$/.test(word))];
  const isYearFirst = numbers[0]?.length === 4;
  if (names.length === 0 && numbers.length === 3) {
    const [a, b, c] = numbers;
    if (isYearFirst) return { year: +a, month: +b, day: +c };
    // Nobody who writes dots puts the month first.
    const maySwap = !text.includes('.');
    return {
      year: yearOf(c),
      month: +b,
      day: +a,
      maySwap,
      isShort: numbers.every(({ length }) => length === 2),
    };
  }
  if (names.length !== 1 || names[0].length < 3 || numbers.length < 1 || numbers.length > 2) return undefined;
  const month = MONTHS.findIndex((name) => name.startsWith(names[0].toLowerCase())) + 1;
  const [day, year] = isYearFirst ? numbers.reverse() : numbers;
  return month > 0 ? { year: yearOf(year), month, day: +day } : undefined;
}

/** NaN for a time that no clock shows. Second 60 is a leap second. */
function clockOf(hour: number, minute: number, second: number, fraction = ''): number {
  if (hour > 23 || minute > 59 || second > 60) return NaN;
  return hour * HOUR + minute * MINUTE + second * SECOND + Number(fraction.slice(0, 6).padEnd(6, '0'));
}

function zoneOf(name: string | undefined, offset: string | undefined): Stamp['zone'] {
  if (offset !== undefined) return parseOffset(offset);
  return name !== undefined && isZoneName(name) ? ZONES[name.toUpperCase()] * HOUR : name;
}

export function parseStamp(text: string): Stamp | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  const compact = COMPACT.exec(text);
  if (compact) {
    const [, year, month, day, hour = 0, minute = 0, second = 0, fraction, zone] = compact;
    const sinceMidnight = clockOf(+hour, +minute, +second, fraction);
    return { year: +year, month: +month, day: +day, sinceMidnight, zone: zone === 'Z' ? 0 : zoneOf(undefined, zone) };
  }
  const clock = CLOCK.exec(text);
  const day = dayOf(text.slice(0, clock?.index));
  if (!day || !clock) return day && { ...day, sinceMidnight: 0, zone: undefined };
  const [whole, hour, minute, second = 0, fraction, half] = clock;
  const after = AFTER_CLOCK.exec(text.slice(clock.index + whole.length));
  if (!after || (half !== undefined && +hour > 12)) return undefined;
  const hours = half === undefined ? +hour : (+hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  return {
    ...day,
    year: after[3] === undefined ? day.year : +after[3],
    sinceMidnight: clockOf(hours, +minute, +second, fraction),
    zone: zoneOf(after[1], after[2]),
  };
}
