// Maps a record of any logger, table or pattern onto an event.
import type { ParsedEvent } from '../batch-builder.js';
import { activityOf, LEVELS, ownFieldName, RESERVED, type Level, type Value } from '../model.js';
import { bytesOf, noteUnclearUnit } from './amounts.js';
import { BadLine, complaint, levelNamed, type Context } from './format.js';
import { mapOutcome } from './outcome.js';
import { timingOf } from './record-times.js';
import { Roles } from './roles.js';

/** pino and bunyan count their levels in tens. */
const levelOf = (value: Value): Level | undefined =>
  typeof value === 'number' && value >= 10
    ? LEVELS[Math.min(Math.floor(value / 10), 6) - 1]
    : levelNamed(String(value));

function mapSize(roles: Roles, context: Context): BadLine | undefined {
  const { bytes } = roles.found;
  if (!bytes) return undefined;
  const size = bytesOf(roles.take('bytes') as Value, bytes.unit, context);
  if (Number.isNaN(size)) return complaint(bytes.key, bytes.value, 'a number');
  noteUnclearUnit(`${bytes.value} ${bytes.key}`, context);
  // Many a log writes -1 for a size that it does not know.
  roles.fields.set(Number(size) < 0 ? 'stated.bytes' : 'bytes', size);
  return undefined;
}

/** `usualName` is for a record that names no event. Its time is NaN if it gives none. */
export function eventOfRecord(
  record: ReadonlyMap<string, Value>,
  context: Context,
  usualName?: string,
): ParsedEvent | BadLine {
  const mapping = new Roles(record);
  const { fields, found: roles } = mapping;
  for (const found of [roles.duration, roles.bytes, roles.value])
    if (typeof found?.value === 'string') context.numbers.learn(found.value);

  const isMessageName = usualName === undefined && /^[a-z][\w-]*(\.[\w-]+)*$/i.test(String(roles.message?.value ?? ''));
  const named = (mapping.take('event') ?? (isMessageName ? mapping.take('message') : usualName))?.toString();
  const isOwn = record.has(RESERVED.duration) || record.has(RESERVED.kind) || activityOf(named ?? '') !== (named ?? '');
  const timing = timingOf(mapping, !isOwn, context);
  if (timing instanceof BadLine) return timing;
  const isSpan = !Number.isNaN(timing.seconds);
  const level = roles.level && levelOf(roles.level.value);
  if (level) mapping.take('level');

  let name = named ?? 'log';
  if (isSpan || record.has(RESERVED.duration) || name.endsWith('.end')) {
    const bad = mapSize(mapping, context);
    if (bad) return bad;
    if (!isOwn || typeof roles.status?.value !== 'number' || roles.status.key !== 'status')
      mapOutcome(mapping, level, context);
    if (isSpan) fields.set(RESERVED.duration, timing.seconds);
    name = named ?? ((roles.bytes ?? roles.file) ? 'transfer' : 'span');
  } else if (roles.value && !isOwn && !roles.message && (roles.event?.key.toLowerCase() ?? 'metric') === 'metric') {
    const value = mapping.take('value') as Value;
    const number = typeof value === 'string' ? context.numbers.read(value) : value;
    if (Number.isNaN(number)) return complaint(roles.value.key, value, 'a number');
    fields.set('value', number).set(RESERVED.kind, 'gauge');
    name = named ?? 'value';
  }
  for (const role of ['guid', 'file', 'user', 'dest'] as const)
    if (roles[role] && !fields.has(role)) fields.set(role, String(mapping.take(role)));
  const [host, prog] = [String(mapping.take('host') ?? ''), String(mapping.take('prog') ?? '')];
  const own = new Map([...fields].map(([key, value]) => [ownFieldName(key), value]));
  return { time: timing.end, name, level: level ?? 'info', host, prog, fields: own };
}
