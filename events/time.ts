// All times are whole microseconds since the epoch, UTC.
export const MILLISECOND = 1000;
export const SECOND = 1_000_000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export function wallClock(): number {
  return Date.now() * MILLISECOND;
}

export function windowStart(time: number, length: number): number {
  // Cheaper than %, which is a call for numbers of this size. The quotient may round up to the next window.
  const start = Math.floor(time / length) * length;
  return start > time ? start - length : start;
}

/** NaN for a date that does not exist, or whose microseconds a number cannot hold. */
export function civilTime(
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
): number {
  const midnight = Date.UTC(year, month - 1, day);
  const exists = month >= 1 && day >= 1 && month <= 12 && (day <= 28 || midnight < Date.UTC(year, month, 1));
  // Second 60 is a leap second.
  if (!exists || year < 1700 || year > 2250 || hour > 23 || minute > 59 || second > 60) return NaN;
  return midnight * MILLISECOND + hour * HOUR + minute * MINUTE + second * SECOND;
}

const ISO =
  /^(\d{4})-(\d\d)-(\d\d)(?:[Tt ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)? ?(?:[Zz]|UTC|([+-])(\d\d):?(\d\d)?)?$/;
const EPOCH = /^(\d{1,19})(?:\.(\d+))?$/;

const microsOf = (fraction = ''): number => Number(fraction.slice(0, 6).padEnd(6, '0'));

function parseEpoch(whole: string, fraction = ''): number {
  // Seconds have ten digits from 2001 to 2286; each three more mean a finer unit.
  const finer = whole.length <= 11 ? 0 : Math.ceil((whole.length - 11) / 3) * 3;
  const cut = whole.length - finer;
  const time = Number(whole.slice(0, cut)) * SECOND + microsOf(whole.slice(cut) + fraction);
  return Number.isSafeInteger(time) ? time : NaN;
}

/** Reads ISO 8601 (UTC unless it has a zone), or seconds to nanoseconds since the epoch. NaN if it is neither. */
export function parseTime(text: string): number {
  const iso = ISO.exec(text);
  if (!iso) {
    const epoch = EPOCH.exec(text);
    return epoch ? parseEpoch(epoch[1], epoch[2]) : NaN;
  }
  const local = civilTime(+iso[1], +iso[2], +iso[3], +(iso[4] ?? 0), +(iso[5] ?? 0), +(iso[6] ?? 0)) + microsOf(iso[7]);
  if (iso[8] === undefined) return local;
  const offset = +iso[9] * HOUR + +(iso[10] ?? 0) * MINUTE;
  return iso[8] === '+' ? local - offset : local + offset;
}

export function formatTime(time: number): string {
  const second = windowStart(time, SECOND);
  return `${new Date(second / MILLISECOND).toISOString().slice(0, -4)}${String(time - second).padStart(6, '0')}Z`;
}

/** To the second, for people. */
export function formatMoment(time: number): string {
  return formatTime(time).slice(0, 19).replace('T', ' ');
}
