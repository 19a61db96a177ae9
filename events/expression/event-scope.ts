// What an expression can say of an event.
import type { Batch } from '../batch.js';
import { activityOf, LEVELS, RESERVED, toNumber, type Value } from '../model.js';
import { compileCondition, compileFilter } from './compile.js';
import { BYTES, DURATION } from './quantity.js';
import { figure, word, type Scope } from './terms.js';

type Named = Readonly<Record<'event' | 'level', string> & Record<'host' | 'prog' | 'guid', string | null | undefined>>;

export function eventScope<Subject extends Named & { time: number }>(
  field: (subject: Subject, name: string) => Value | undefined,
): Scope<Subject> {
  return {
    names: {
      ...Object.fromEntries(
        (['event', 'host', 'prog', 'guid'] as const).map((name) => [name, word<Subject>((one) => one[name])]),
      ),
      activity: word(({ event }) => activityOf(event)),
      level: word(({ level }) => level, LEVELS),
      bytes: figure(BYTES, (one) => toNumber(field(one, 'bytes'))),
      duration: figure(DURATION, (one) => toNumber(field(one, RESERVED.duration) ?? field(one, 'duration'))),
    },
    field,
    time: ({ time }) => time,
  };
}

/** Those that a filter reads, beside the names that every event has. */
export function fieldsReadBy(where = 'true'): string[] {
  return [
    ...compileCondition(
      where,
      eventScope(() => undefined),
    ).reads,
  ].flatMap(([name, { type }]) => (type === 'field' ? name : []));
}

/** Throws an `ExpressionError`. */
export function compileRowFilter(where: string | undefined): (batch: Batch, row: number) => boolean {
  if (where === undefined) return () => true;
  const admits = compileFilter(
    where,
    eventScope<Named & { time: number; fields: Map<string, Value> }>(({ fields }, name) => fields.get(name)),
  );
  return (batch, row) => {
    const [{ shape, host }, fields] = [batch.typeOf(row), batch.fields(row)];
    const [prog, guid] = [fields.get('prog')?.toString(), fields.get('guid')?.toString()];
    return admits({ time: batch.times[row], event: shape.name, level: shape.level, host, prog, guid, fields });
  };
}
