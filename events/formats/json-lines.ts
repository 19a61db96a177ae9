// An object a line, as pino, bunyan, zap and `gridlog convert` write them; or a list of such objects.
import type { ParsedEvent } from '../batch-builder.js';
import { MAX_FIELDS, ownFieldName, type Value } from '../model.js';
import { BadLine, complaint, levelNamed, type Context, type TextFormat } from './format.js';
import { eachRecord, isObject, textIn, unframed, type JsonObject } from './json.js';
import { TIME_HINT } from './record-times.js';
import { eventOfRecord } from './record.js';

const MAX_DEPTH = 8;
const OWN_KEYS = new Set(['time', 'event', 'level', 'host', 'prog', 'guid', 'fields']);

function textOf(value: unknown): string {
  try {
    return JSON.stringify(value, (_, part: unknown) => (typeof part === 'bigint' ? String(part) : part));
  } catch {
    return '(nested too deeply)';
  }
}

const valueOf = (value: unknown): Value =>
  typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint' ? value : textOf(value);

/** `{ "req": { "id": 7 } }` gives `req.id`. */
function flatten(record: JsonObject, into: Map<string, Value>, prefix = '', depth = 0): Map<string, Value> {
  for (const [key, value] of Object.entries(record)) {
    if (into.size > 2 * MAX_FIELDS) break;
    if (isObject(value) && depth < MAX_DEPTH) flatten(value, into, `${prefix}${key}.`, depth + 1);
    else if (value !== null) into.set(prefix + key, valueOf(value));
  }
  return into;
}

/** As `convert` and `tail` write it. No name is mapped onto another. */
function verbatim(
  { time: stamp, event, level, host, prog, guid }: JsonObject,
  given: JsonObject,
  { times }: Context,
): ParsedEvent | BadLine {
  const time = stamp === undefined ? NaN : times.read(String(valueOf(stamp)));
  if (stamp !== undefined && Number.isNaN(time)) return complaint('time', valueOf(stamp), TIME_HINT);
  const fields = new Map<string, Value>(typeof guid === 'string' ? [['guid', guid]] : []);
  for (const [key, value] of Object.entries(given))
    fields.set(ownFieldName(key), value === null ? NaN : valueOf(value));
  return {
    time,
    name: textIn(event),
    level: levelNamed(textIn(level)) ?? 'info',
    host: textIn(host),
    prog: textIn(prog),
    fields,
  };
}

function read(record: JsonObject, context: Context): ParsedEvent | BadLine {
  const { event, fields, level, name } = record;
  if (typeof event === 'string' && isObject(fields) && Object.keys(record).every((key) => OWN_KEYS.has(key)))
    return verbatim(record, fields, context);
  const flat = flatten(record, new Map());
  // For pino and bunyan, `name` is the logger's and `v` their format's version.
  if (typeof level === 'number' && flat.has('pid')) {
    if (typeof name === 'string' && !flat.has('prog')) flat.set('prog', name).delete('name');
    flat.delete('v');
  }
  return eventOfRecord(flat, context);
}

export const jsonLines: TextFormat = {
  name: 'json',
  recognises: (line) => /^(\[\s*)?\{\s*"/.test(unframed(line)),
  open: (context) => ({ parse: (line) => eachRecord(line, (record) => read(record, context)) }),
};
