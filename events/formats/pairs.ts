// Lines of name=value pairs, which NetLogger, logfmt and ULM share.
import { isIdField, MAX_FIELDS, type Value } from '../model.js';
import { quoted } from '../text.js';
import { BadLine } from './format.js';

const KEY = /[ \t]*([^\s="]+)=/y;
const NEXT_KEY = /[ \t][^\s="]+=/g;
const CLOSING_QUOTE = /(?<!\\)"(?=[ \t]|$)/g;
const LAST_QUOTE = /"(?=[ \t]|$)/g;
const ESCAPED = /"[^"\\]*(?:\\.[^"\\]*){0,10000}"(?=[ \t]|$)/y;
/** With escapes, its first backslashes would be doubled. */
const WINDOWS_PATH = /^"(?:[a-z]:|\\)\\[^\\]/i;
const INTEGER = /^(0|-?[1-9]\d*)$/;
// `1.10` may be a version and `007` a name. They stay text, which is still read as a number where one is needed.
const FRACTION = /^-?(0|[1-9]\d*)(\.(\d?[1-9]|\d{3,22})|(\.\d+)?[eE][+-]\d{1,3})$/;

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

export interface Pair {
  readonly key: string;
  readonly text: string;
  readonly isBare: boolean;
}

export const valueOf = ({ key, text, isBare }: Pair): Value => (isBare ? fieldValue(key, text) : text);

/** A quoted value with the escapes of Go and JSON, and where it ends. Undefined if it is not written that way. */
function escapedAt(line: string, from: number): [text: string, end: number] | undefined {
  ESCAPED.lastIndex = from;
  const [written] = ESCAPED.exec(line) ?? [];
  try {
    return written === undefined || WINDOWS_PATH.test(written)
      ? undefined
      : [JSON.parse(written) as string, ESCAPED.lastIndex];
  } catch {
    return undefined;
  }
}

/** An unquoted value runs up to the next name, spaces included. */
export function splitPairs(line: string, hasEscapes = false): Pair[] | BadLine {
  const pairs: Pair[] = [];
  for (let at = 0; at < line.length;) {
    KEY.lastIndex = at;
    const key = KEY.exec(line)?.[1];
    if (key === undefined) return new BadLine(`${quoted(line.slice(at).trim())} is not a name=value pair`);
    if (pairs.length > 2 * MAX_FIELDS) return new BadLine(`it has more than ${MAX_FIELDS} fields`);
    at = KEY.lastIndex;
    const escaped = hasEscapes ? escapedAt(line, at) : undefined;
    if (escaped) {
      pairs.push({ key, text: escaped[0], isBare: false });
      at = escaped[1];
    } else if (line[at] === '"') {
      let close = search(CLOSING_QUOTE, line, at + 1);
      // \" is the only escape, so a value that ends in a backslash looks unclosed.
      if (close < 0) close = search(LAST_QUOTE, line, at + 1);
      if (close < 0) return new BadLine(`the value of ${key} has no closing quote`);
      pairs.push({ key, text: line.slice(at + 1, close).replaceAll('\\"', '"'), isBare: false });
      at = close + 1;
    } else {
      const next = search(NEXT_KEY, line, at);
      const end = next < 0 ? line.length : next;
      pairs.push({ key, text: line.slice(at, end).trimEnd(), isBare: true });
      at = end;
    }
  }
  return pairs;
}

export const beginsWithPair = (line: string): boolean => /^[^\s="{[<,;]+=/.test(line);
