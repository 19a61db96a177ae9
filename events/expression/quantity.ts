/** The powers of seconds and of bytes in a figure's unit. Undefined is not known, and goes with any. */
export interface Dimension {
  readonly seconds: number | undefined;
  readonly bytes: number | undefined;
  /** A number that was written with no unit. It is taken to be in seconds, bytes, or whatever it is compared with. */
  readonly bare?: boolean;
}

export const BARE: Dimension = { seconds: 0, bytes: 0, bare: true };
export const NUMBER: Dimension = { seconds: 0, bytes: 0 };
export const DURATION: Dimension = { seconds: 1, bytes: 0 };
export const BYTES: Dimension = { seconds: 0, bytes: 1 };
export const FREQUENCY: Dimension = { seconds: -1, bytes: 0 };
/** A span's value is bytes, or rows, or a count of anything else. */
export const AMOUNT: Dimension = { seconds: 0, bytes: undefined };
export const RATE: Dimension = { seconds: -1, bytes: undefined };
export const ANY: Dimension = { seconds: undefined, bytes: undefined };

export interface Unit {
  /** A fraction, so that 10ms and 7% are the numbers that 0.01 and 0.07 are. */
  readonly times: number;
  readonly over: number;
  readonly dimension: Dimension;
}

const unit = (dimension: Dimension, times: number, over = 1): Unit => ({ times, over, dimension });

export const UNITS = new Map<string, Unit>([
  ['%', unit(NUMBER, 1, 100)],
  ['us', unit(DURATION, 1, 1e6)],
  ['µs', unit(DURATION, 1, 1e6)],
  ['ms', unit(DURATION, 1, 1000)],
  ['s', unit(DURATION, 1)],
  ['m', unit(DURATION, 60)],
  ['min', unit(DURATION, 60)],
  ['h', unit(DURATION, 3600)],
  ['d', unit(DURATION, 86_400)],
  ['B', unit(BYTES, 1)],
  ['bit', unit(BYTES, 1, 8)],
  ['KB', unit(BYTES, 1000)],
  ...[...'kMGTP'].flatMap((prefix, i): [string, Unit][] => [
    [`${prefix}B`, unit(BYTES, 1000 ** (i + 1))],
    [`${prefix.toUpperCase()}iB`, unit(BYTES, 1024 ** (i + 1))],
    [`${prefix}bit`, unit(BYTES, 1000 ** (i + 1), 8)],
  ]),
]);

const agree = (a: number | undefined, b: number | undefined): boolean => a === undefined || b === undefined || a === b;

/** What two figures that are added or compared have in common; undefined if they cannot be. */
export function commonTo(a: Dimension, b: Dimension): Dimension | undefined {
  if (a.bare || b.bare) return a.bare ? b : a;
  if (!agree(a.seconds, b.seconds) || !agree(a.bytes, b.bytes)) return undefined;
  return { seconds: a.seconds ?? b.seconds, bytes: a.bytes ?? b.bytes };
}

/** `sign` is -1 for a quotient. */
export function productOf(a: Dimension, b: Dimension, sign: 1 | -1): Dimension {
  if (a.bare && b.bare) return BARE;
  // In `value / 1e6`, the number may well be a speed.
  if ((a.bare && b === AMOUNT) || (b.bare && a === AMOUNT)) return ANY;
  const power = (name: 'seconds' | 'bytes'): number | undefined =>
    a[name] === undefined || b[name] === undefined ? undefined : a[name] + sign * b[name];
  return { seconds: power('seconds'), bytes: power('bytes') };
}

export function describeDimension({ seconds, bytes }: Dimension): string {
  if (seconds === 1 && !bytes) return 'a duration';
  if (seconds === 0 && bytes !== 0)
    return bytes === 1 ? 'bytes' : bytes ? 'a figure in another unit' : 'an amount such as bytes';
  if (seconds === -1) return bytes === 1 ? 'bytes a second' : 'a rate';
  return seconds === 0 ? 'a count or share' : 'a figure in another unit';
}
