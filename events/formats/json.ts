// What the formats that are JSON share.
import { quoted } from '../text.js';
import { BadLine, type Outcome } from './format.js';
import { bareValue } from './pairs.js';
import type { ParsedEvent } from '../batch-builder.js';

export type JsonObject = Readonly<Record<string, unknown>>;

const MAX_DOCUMENT_LENGTH = 64 * 2 ** 20;
/** No JSON text holds this character unescaped, so it can mark what was a number. */
const BIG = '\uffff\u0001';
const TOKEN = /\\.|"|(?<![\d.eE+-])-?\d{16,19}(?![\d.eE])/gs;

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
export const objectIn = (value: unknown): JsonObject => (isObject(value) ? value : {});
export const textIn = (value: unknown): string => (typeof value === 'string' ? value : '');

/** Keeps every digit of an int64. */
function parseExactly(text: string): unknown {
  if (!/[:,[]\s*-?\d{16}/.test(text) || text.includes('\uffff')) return JSON.parse(text);
  let isInString = false;
  const marked = text.replace(TOKEN, (token) => {
    if (token === '"') isInString = !isInString;
    return isInString || !/\d$/.test(token) || token[0] === '\\' ? token : JSON.stringify(BIG + token);
  });
  return JSON.parse(marked, (_, value: unknown) => {
    if (typeof value !== 'string' || !value.startsWith(BIG)) return value;
    const exact = bareValue(value.slice(BIG.length));
    return typeof exact === 'string' ? Number(exact) : exact;
  });
}

/** FTS ends each message with byte 4, and a JSON sequence begins each with byte 30. */
// eslint-disable-next-line no-control-regex
export const unframed = (line: string): string => line.replace(/^[\u001e\u0004]\s*|[\u0004,]$/g, '');

/** Reads the object on a line, or each of a list. */
export function eachRecord(line: string, read: (record: JsonObject) => Outcome): Outcome {
  let value: unknown;
  try {
    value = parseExactly(unframed(line));
  } catch {
    return new BadLine(`${quoted(line.replace(/\s+/g, ' '))} is not JSON, or is cut short`);
  }
  const readOne = (one: unknown): Outcome => (isObject(one) ? read(one) : new BadLine('it is JSON, but not an object'));
  return Array.isArray(value)
    ? value.flatMap((one): ParsedEvent | BadLine | (ParsedEvent | BadLine)[] => readOne(one) ?? [])
    : readOne(value);
}

/** Follows JSON that is spread over lines. An object on one line that is cut short does not swallow the next. */
export class JsonDepth {
  private depth = 0;
  private length = 0;
  private wasIndented = false;

  get isOpen(): boolean {
    return this.depth > 0;
  }

  /** Whether the line begins a new document though the last has not ended. Call `close` if so. */
  isInterruptedBy(line: string): boolean {
    return this.isOpen && ((line === '{' && this.wasIndented && this.depth > 1) || this.length > MAX_DOCUMENT_LENGTH);
  }

  close(): void {
    this.depth = this.length = 0;
  }

  /** Returns whether the document goes on after this line. */
  add(line: string): boolean {
    if (!this.isOpen && !/^\s*(?:\{\s*$|\[\s*(?:\{|$))/.test(line)) return false;
    let isInString = false;
    for (const [token] of line.matchAll(/\\.|["{}[\]]/g)) {
      if (token === '"') isInString = !isInString;
      else if (!isInString && token.length === 1) this.depth += '{['.includes(token) ? 1 : -1;
    }
    this.length += line.length;
    this.wasIndented = /^\s/.test(line);
    if (!this.isOpen) this.close();
    return this.isOpen;
  }
}
