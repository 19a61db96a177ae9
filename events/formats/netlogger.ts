// NetLogger's name=value lines: ts=2026-03-02T10:15:05.000000Z event=disk.read.end guid=… status=0 bytes=4096
import type { ParsedEvent } from '../batch-builder.js';
import { activityOf, DEFAULT_VALUE_FIELD, toNumber, type Value } from '../model.js';
import { isTransfer, meaningOf, SIZE_UNITS, TIME_UNITS } from './columns.js';
import { BadLine, complaint, levelNamed, type Context, type TextFormat } from './format.js';
import { saysFailed } from './outcome.js';
import { beginsWithPair, splitPairs, valueOf, type Pair } from './pairs.js';
import { TIME_HINT } from './record-times.js';
import { eventOfRecord } from './record.js';

const hasEnvelope = (line: string): boolean => /(^|\s)ts=/.test(line) && /(^|\s)event=/.test(line);

/** Whether the pairs are taken as they stand, with no name mapped onto another. */
export function isVerbatim(pairs: readonly Pair[]): boolean {
  const name = pairs.find(({ key }) => key === 'event')?.text;
  if (name === undefined || !pairs.some(({ key }) => key === 'ts')) return false;
  return activityOf(name) !== name || !isTransfer(pairs.map(({ key }) => key));
}

function verbatim(pairs: readonly Pair[], { times }: Context): ParsedEvent | BadLine {
  const event: ParsedEvent = { time: NaN, name: '', level: 'info', host: '', prog: '', fields: new Map() };
  let stamp = '';
  for (const pair of pairs) {
    const { key, text } = pair;
    const level = key === 'level' ? levelNamed(text) : undefined;
    if (level) event.level = level;
    else if (key === 'host' || key === 'prog') event[key] = text;
    else if (key === 'ts') stamp = text;
    else if (key === 'event') event.name = text;
    else event.fields.set(key === 'level' ? 'field.level' : key, valueOf(pair));
  }
  if (event.name === '') return new BadLine('it has no event=');
  event.time = times.read(stamp);
  if (Number.isNaN(event.time)) return complaint('ts', stamp, TIME_HINT);
  const status = event.name.endsWith('.end') ? event.fields.get('status') : undefined;
  if (typeof status === 'string' && Number.isNaN(toNumber(status)) && saysFailed(status)) {
    if (!event.fields.has('result')) event.fields.set('result', status);
    event.fields.set('status', -1);
  }
  const bytes = event.name.endsWith('.end') ? event.fields.get(DEFAULT_VALUE_FIELD) : undefined;
  const isBad = typeof bytes === 'string' && bytes !== '' && Number.isNaN(toNumber(bytes));
  return isBad ? complaint(DEFAULT_VALUE_FIELD, bytes, 'a number') : event;
}

/** In logfmt a name may stand alone. After an amount with its unit, a word can be nothing else. */
function withFlags(pair: Pair): Pair[] {
  const role = pair.isBare && pair.text.includes(' ') ? meaningOf(pair.key)?.role : undefined;
  if (role !== 'duration' && role !== 'bytes') return [pair];
  const words = pair.text.split(' ');
  const isUnit = (word: string): boolean =>
    [TIME_UNITS, SIZE_UNITS].some((units) => Object.hasOwn(units, word.toLowerCase()));
  const first = words.findLastIndex((word) => isUnit(word) || !/^[a-z_][\w.-]+$/i.test(word)) + 1;
  // After a bare number it may be a unit that is not known, which must not be passed over.
  if (!/\D$/.test(words[first - 1] ?? '')) return [pair];
  const flags = words.slice(first).map((key) => ({ key, text: 'true', isBare: false }));
  return [{ ...pair, text: words.slice(0, first).join(' ') }, ...flags];
}

function parse(line: string, context: Context, needsEvent: boolean): ParsedEvent | BadLine {
  const pairs = splitPairs(line, !needsEvent && !hasEnvelope(line));
  if (pairs instanceof BadLine) return pairs;
  const count = (name: string): number => pairs.reduce((sum, { key }) => sum + Number(key === name), 0);
  const repeated = ['ts', 'event'].find((name) => count(name) > 1);
  if (repeated) return new BadLine(`it has ${repeated}= twice, as when two lines run together`);
  if (isVerbatim(pairs)) return verbatim(pairs, context);
  const record = new Map<string, Value>(pairs.flatMap(withFlags).map((pair) => [pair.key, valueOf(pair)]));
  const isNamed = record.has('event') || record.has('msg') || record.has('message');
  return needsEvent && !isNamed ? new BadLine('it has no event=') : eventOfRecord(record, context);
}

export const netlogger: TextFormat = {
  name: 'netlogger',
  recognises: (line) => beginsWithPair(line) && hasEnvelope(line),
  open: (context) => ({ parse: (line) => parse(line, context, true) }),
};

/** The same pairs under other names: time=… level=info msg="copied" size=4096 took=250ms */
export const logfmt: TextFormat = {
  name: 'logfmt',
  recognises: (line) =>
    beginsWithPair(line) &&
    /(^|\s)(ts?|@?time(stamp)?|date(time)?|event|msg|duration\w*)=/i.test(line) &&
    !/^DATE=\d{14}/.test(line),
  open: (context) => ({ parse: (line) => parse(line, context, false) }),
};
