import type { WireShape } from '../events/frame-writer.js';
import { LEVELS, MAX_FIELDS, typeOfValue, type Level, type Value } from '../events/model.js';
import { SAMPLED, type Channel } from './channel.js';
import type { Recorder } from './recorder.js';
import type { Scope } from './scope.js';
import { fieldsOf, nameOf } from './values.js';

/** Whether the next event on a channel is to be written. Sampling never drops a warning or worse. */
export function admits(recorder: Recorder, channel: Channel): boolean {
  if (!recorder.isOn(channel)) return false;
  if (channel.mode !== SAMPLED || LEVELS.indexOf(channel.level) >= LEVELS.indexOf('warn')) return true;
  // Sampling needs its windows to turn, even when it keeps nothing.
  recorder.readClock();
  if (channel.sample(1)) return true;
  channel.skipped++;
  return false;
}

export function writeAnyFields(
  recorder: Recorder,
  scope: Scope,
  name: string,
  level: Level,
  given: unknown,
): WireShape | undefined {
  const fields = fieldsOf(given, () =>
    recorder.complain(`${name} has over ${MAX_FIELDS} fields; the rest are left out`),
  );
  return recorder.writeFields(scope, name, level, fields, recorder.now());
}

/** The values, if they are plain and have just the names and types of the shape. */
function valuesFitting({ shape: { fields } }: WireShape, given: unknown): Value[] | undefined {
  if (given === undefined) return fields.length === 0 ? [] : undefined;
  try {
    if (Object.getPrototypeOf(given) !== Object.prototype) return undefined;
    const values: Value[] = [];
    for (const key in given) {
      const [field, value] = [fields[values.length], (given as Record<string, unknown>)[key]];
      if (key !== field?.name || (typeof value !== 'number' && typeof value !== 'string')) return undefined;
      if (typeOfValue(value) !== field.type) return undefined;
      values.push(value);
    }
    return values.length === fields.length ? values : undefined;
  } catch {
    return undefined;
  }
}

export function writeUndeclared(recorder: Recorder, scope: Scope, level: Level, given: unknown, fields: unknown): void {
  const name = nameOf(given);
  const channel = recorder.channel(name, level);
  if (!admits(recorder, channel)) return;
  // A call site nearly always passes what it passed the last time.
  const { lastShape } = channel;
  const values = lastShape?.shape.name === name && valuesFitting(lastShape, fields);
  if (values) recorder.write(scope.typeOf(lastShape), recorder.now(), values);
  else channel.lastShape = writeAnyFields(recorder, scope, name, level, fields);
}
