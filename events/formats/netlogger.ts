// NetLogger's name=value lines: ts=2026-03-02T10:15:05.000000Z event=disk.read.end guid=… status=0 bytes=4096
import type { ParsedEvent } from '../batch-builder.js';
import { DEFAULT_VALUE_FIELD, isIdField, LEVELS, MAX_FIELDS, toNumber, type Level, type Value } from '../model.js';
import { quoted } from '../text.js';
import { namesItsZone, parseTime } from '../time.js';
import { BadLine, type TextFormat } from './format.js';

const KEY = /[ \t]*([^\s="]+)=/y;
const NEXT_KEY = /[ \t][^\s="]+=/g;
const CLOSING_QUOTE = /(?<!\\)"(?=[ \t]|$)/g;
const LAST_QUOTE = /"(?=[ \t]|$)/g;
const INTEGER = /^(0|-?[1-9]\d*)$/;
// `1.10` may be a version and `007` a name. They stay text, which is still read as a number where one is needed.
const FRACTION = /^-?(0|[1-9]\d*)(\.(\d?[1-9]|\d{3,22})|(\.\d+)?[eE][+-]\d{1,3})$/;

const LEVEL_NAMES = new Map<string, Level>([
  ...LEVELS.map((level) => [level, level] as const),
  ['warning', 'warn'],
  ['critical', 'fatal'],
]);

/** What an unquoted value stands for. */
export function bareValue(text: string): Value {
  if (INTEGER.test(text)) {
    const number = Number(text);
    if (Number.isSafeInteger(number)) return number;
    return text.length <= 20 && BigInt.asIntN(64, BigInt(text)) === BigInt(text) ? BigInt(text) : text;
  }
  return FRACTION.test(text) && Number.isFinite(Number(text)) ? Number(text) : text;
}

/** A guid or an id must compare as it was written. */
export function fieldValue(key: string, text: string): Value {
  const value = key === 'guid' ? text : bareValue(text);
  return typeof value === 'number' && isIdField(key) && String(value) !== text ? text : value;
}

function search(pattern: RegExp, line: string, from: number): number {
  pattern.lastIndex = from;
  return pattern.exec(line)?.index ?? -1;
}

/** Calls `take` for each pair. An unquoted value runs up to the next name, spaces included. */
function splitPairs(line: string, take: (key: string, text: string, bare: boolean) => void): BadLine | undefined {
  for (let at = 0; at < line.length;) {
    KEY.lastIndex = at;
    const key = KEY.exec(line)?.[1];
    if (key === undefined) return new BadLine(`${quoted(line.slice(at).trim())} is not a name=value pair`);
    at = KEY.lastIndex;
    if (line[at] === '"') {
      let close = search(CLOSING_QUOTE, line, at + 1);
      // \" is the only escape, so a value that ends in a backslash looks unclosed.
      if (close < 0) close = search(LAST_QUOTE, line, at + 1);
      if (close < 0) return new BadLine(`the value of ${key} has no closing quote`);
      take(key, line.slice(at + 1, close).replaceAll('\\"', '"'), false);
      at = close + 1;
    } else {
      const next = search(NEXT_KEY, line, at);
      const end = next < 0 ? line.length : next;
      take(key, line.slice(at, end).trimEnd(), true);
      at = end;
    }
  }
  return undefined;
}

function parse(line: string, assume: (assumption: string) => void): ParsedEvent | BadLine {
  const event: ParsedEvent = { time: NaN, name: '', level: 'info', host: '', prog: '', keys: [], values: [] };
  let stamp: string | undefined;
  let repeated: string | undefined;
  const bad = splitPairs(line, (key, text, bare) => {
    const level = key === 'level' ? LEVEL_NAMES.get(text.toLowerCase()) : undefined;
    if (level) event.level = level;
    else if (key === 'host') event.host = text;
    else if (key === 'prog') event.prog = text;
    else if (key === 'ts' && stamp === undefined) stamp = text;
    else if (key === 'event' && event.name === '') event.name = text;
    else if (key === 'ts' || key === 'event') repeated = key;
    else if (event.keys.length <= MAX_FIELDS) {
      const earlier = event.keys.indexOf(key);
      const at = earlier < 0 ? event.keys.push(key === 'level' ? 'field.level' : key) - 1 : earlier;
      event.values[at] = bare ? fieldValue(key, text) : text;
    }
  });
  if (bad) return bad;
  if (repeated) return new BadLine(`it has ${repeated}= twice, as when two lines run together`);
  if (stamp === undefined) return new BadLine('it has no ts=');
  if (event.name === '') return new BadLine('it has no event=');
  if (event.keys.length > MAX_FIELDS) return new BadLine(`it has more than ${MAX_FIELDS} fields`);
  event.time = parseTime(stamp);
  if (Number.isNaN(event.time)) return new BadLine(`ts is ${quoted(stamp)}, not a time such as 2026-03-02T10:15:05Z`);
  if (!namesItsZone(stamp)) assume('times that name no zone were read as UTC');
  const bytes = event.name.endsWith('.end') ? event.values[event.keys.indexOf(DEFAULT_VALUE_FIELD)] : undefined;
  if (typeof bytes === 'string' && bytes !== '' && Number.isNaN(toNumber(bytes))) {
    return new BadLine(`${DEFAULT_VALUE_FIELD} is ${quoted(bytes)}, not a number`);
  }
  return event;
}

export const netlogger: TextFormat = {
  name: 'netlogger',
  description: 'NetLogger text (ts=… event=…)',
  recognises: (line) => /^[^\s="]+=/.test(line) && /(^|\s)ts=/.test(line) && /(^|\s)event=/.test(line),
  parse,
};
