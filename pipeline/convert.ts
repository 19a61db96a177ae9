import type { Batch, Rows } from '../events/batch.js';
import { compileRowFilter, fieldsReadBy } from '../events/expression/event-scope.js';
import { nearest, quoted } from '../events/text.js';
import { SECOND } from '../events/time.js';
import type { TimedInput } from '../ingest/log-set.js';
import { Column } from '../summarize/column.js';
import { RESERVED } from '../events/model.js';
import { replay } from './replay.js';

export interface Selection {
  readonly where?: string;
  readonly since?: number;
  readonly until?: number;
  /** By host: what to add to its times. */
  readonly shifts?: ReadonlyMap<string, number>;
}

/** A library summary holds two times of its own. */
const TIME_FIELDS = ['first.start', 'last.end'];
const MAX_KNOWN_FIELDS = 1000;

async function* shifted(
  batches: AsyncIterable<Batch>,
  shifts: ReadonlyMap<string, number>,
  met: Set<string>,
): AsyncGenerator<Batch> {
  for await (const batch of batches) {
    const plans = batch.types.map((type) => {
      const columns = Column.of(type, RESERVED.window).exists ? TIME_FIELDS.map((name) => Column.of(type, name)) : [];
      if (shifts.has(type.host)) met.add(type.host);
      return {
        shift: shifts.get(type.host) ?? 0,
        fields: columns.flatMap(({ index, numeric }) => (numeric ? index : [])),
      };
    });
    for (let row = 0; row < batch.length; row++) {
      const { shift, fields } = plans[batch.typeIds[row]];
      batch.times[row] += shift;
      for (const field of fields)
        if (batch.number(row, field) > SECOND) batch.setNumber(row, field, batch.number(row, field) + shift);
    }
    yield batch;
  }
}

/** Merges inputs by time, with their clocks put right, and gives the runs of rows that are selected. */
export async function* selectRows(
  inputs: readonly TimedInput[],
  { where, since = -Infinity, until = Infinity, shifts = new Map() }: Selection,
  warn: (message: string) => void,
): AsyncGenerator<Rows> {
  const [admits, met, earliest] = [compileRowFilter(where), new Set<string>(), Math.min(0, ...shifts.values())];
  const corrected = inputs.map(({ batches, notBefore = -Infinity }) => ({
    batches: shifted(batches, shifts, met),
    notBefore: notBefore + earliest,
  }));
  const [unmet, known] = [new Set(fieldsReadBy(where)), new Set<string>()];
  for await (const record of replay(corrected)) {
    if (record.kind !== 'events') continue;
    const { batch, to } = record.rows;
    for (const { shape, scope } of unmet.size > 0 && record.rows.from === 0 ? batch.types : [])
      for (const name of [...scope.keys(), ...shape.constants.keys(), ...shape.fields.map((field) => field.name)])
        if (!unmet.delete(name) && known.size < MAX_KNOWN_FIELDS) known.add(name);
    for (let [row, from] = [record.rows.from, record.rows.from]; row <= to; row++) {
      if (row < to && batch.times[row] >= since && batch.times[row] < until && admits(batch, row)) continue;
      if (row > from) yield { batch, from, to: row };
      from = row + 1;
    }
  }
  for (const name of unmet)
    warn(
      `no event has the field ${quoted(name)}${known.size > 0 ? `; the nearest is ${quoted(nearest(name, [...known]))}` : ''}`,
    );
  for (const host of shifts.keys())
    if (!met.has(host)) warn(`no event is of the host ${JSON.stringify(host)}, so --shift changed nothing for it`);
}
