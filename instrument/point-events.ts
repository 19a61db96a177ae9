import { LEVELS, MAX_FIELDS, type Level } from '../events/model.js';
import { SAMPLED, type Channel } from './channel.js';
import type { Recorder } from './recorder.js';
import type { Scope } from './scope.js';
import { fieldsOf, nameOf } from './values.js';

/** Whether the next event on a channel is to be written. Sampling never drops a warning or worse. */
export function admits(recorder: Recorder, channel: Channel): boolean {
  if (!recorder.isOn(channel)) return false;
  if (channel.mode !== SAMPLED || LEVELS.indexOf(channel.level) >= LEVELS.indexOf('warn')) return true;
  // Sampling needs its windows to turn, even when it keeps nothing.
  recorder.now();
  if (channel.sample(1)) return true;
  channel.skipped++;
  return false;
}

export function writeAnyFields(recorder: Recorder, scope: Scope, name: string, level: Level, given: unknown): void {
  const fields = fieldsOf(given, () =>
    recorder.complain(`${name} has over ${MAX_FIELDS} fields; the rest are left out`),
  );
  recorder.writeFields(scope, name, level, fields, recorder.now());
}

export function writeUndeclared(recorder: Recorder, scope: Scope, level: Level, name: unknown, fields: unknown): void {
  const known = nameOf(name);
  if (admits(recorder, recorder.channel(known, level))) writeAnyFields(recorder, scope, known, level, fields);
}
