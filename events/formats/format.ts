import type { ParsedEvent } from '../batch-builder.js';
import { LEVELS, RESERVED, type Level, type Value } from '../model.js';
import type { Assume, Conventions } from '../spelling/conventions.js';
import { NumberReader } from '../spelling/number-reader.js';
import { TimeReader, type Origin } from '../spelling/time-reader.js';
import { quoted } from '../text.js';

/** Why a line that belongs to the format could not be read. */
export class BadLine {
  constructor(readonly reason: string) {}
}

export const complaint = (key: string, text: Value | undefined, expected: string): BadLine =>
  new BadLine(text === undefined ? `it has no ${key}` : `${key} is ${quoted(String(text))}, not ${expected}`);

/** What the parsers of one log share. */
export interface Context {
  readonly given: Conventions;
  readonly times: TimeReader;
  readonly numbers: NumberReader;
  readonly assume: Assume;
}

export function contextOf(given: Conventions, origin: Origin, assume: Assume): Context {
  return { given, assume, times: new TimeReader(given, origin, assume), numbers: new NumberReader(given, assume) };
}

/** Undefined for a line that is no event and no error. */
export type Outcome<Item = ParsedEvent> = Item | BadLine | (Item | BadLine)[] | undefined;

export interface LineParser<Item = ParsedEvent> {
  /** May throw a `Doubt`, and is then given the same line again. */
  parse(line: string): Outcome<Item>;
  /** Whether the next line is part of the same record. */
  continues?(record: string): boolean;
  /** Whether a line that begins with `#` is a record after all. */
  claimsComment?(line: string): boolean;
  /** The line that later ones cannot be read without. */
  readonly header?: string;
  /** Gives up what it has held back for lines that may follow. */
  flush?(): Outcome<Item>;
}

export interface TextFormat<Item = ParsedEvent> {
  readonly name: string;
  recognises(line: string): boolean;
  /** Called once for each log. */
  open(context: Context): LineParser<Item>;
}

const LEVEL_NAMES = new Map<string, Level>([
  ...LEVELS.map((level) => [level, level] as const),
  ...(['usage', 'notice', 'information'] as const).map((name) => [name, 'info'] as const),
  ...(['critical', 'crit', 'panic', 'emergency', 'alert'] as const).map((name) => [name, 'fatal'] as const),
  ['warning', 'warn'],
  ['err', 'error'],
]);

export const levelNamed = (name: string): Level | undefined => LEVEL_NAMES.get(name.toLowerCase());

interface Transfer extends Partial<Pick<ParsedEvent, 'host' | 'prog'>> {
  readonly end: number;
  readonly seconds: number;
  readonly failed: boolean;
}

/** A span in one event, as transfer logs have them. Fields that are empty are left out. */
export function transferEvent(
  name: string,
  { end, seconds, failed, host = '', prog = '' }: Transfer,
  given: Iterable<readonly [string, Value | undefined]>,
): ParsedEvent {
  const fields = new Map<string, Value>();
  for (const [key, value] of given)
    if (value !== undefined && value !== '' && !Number.isNaN(value)) fields.set(key, value);
  fields.set('status', failed ? -1 : 0).set(RESERVED.duration, seconds);
  return { time: end, name, level: 'info', host, prog, fields };
}
