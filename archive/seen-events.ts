// What the catalog needs of a load's events. It is noted as they come, so that batches which are not archived can go at once.
import type { Batch, Rows } from '../events/batch.js';
import { constantOf, type EventType, type Shape } from '../events/model.js';
import { classify } from '../summarize/event-reader.js';
import type { Cell } from './database.js';
import { digestOf } from './digest.js';

interface Tally {
  readonly name: Cell[];
  count: number;
  first: number;
  last: number;
}

const signatures = new WeakMap<Shape, string>();

function signatureOf({ shape, scope }: EventType): string {
  let signature = signatures.get(shape);
  if (signature === undefined) {
    // Short, since it is looked up for each type of each frame.
    signature = digestOf(JSON.stringify([shape.name, shape.fields, [...shape.constants.keys()]]));
    signatures.set(shape, signature);
  }
  for (const name of scope.keys()) signature += `\0${name}`;
  return signature;
}

export class SeenEvents {
  /** One for each name and set of fields. */
  readonly types = new Map<string, { type: EventType; isPoint: boolean }>();
  /** Only point events are counted. The others have series. */
  readonly points = new Map<string, Tally>();
  /** For batches that come a few rows at a turn. */
  private readonly known = new WeakMap<Batch, (Tally | null | undefined)[]>();

  get size(): number {
    return this.types.size;
  }

  add({ batch, from, to }: Rows): void {
    const tallies = this.known.get(batch) ?? new Array<Tally | null | undefined>(batch.types.length);
    if (to < batch.length) this.known.set(batch, tallies);
    const { typeIds, times } = batch;
    for (let row = from; row < to; row++) {
      let tally = tallies[typeIds[row]];
      if (tally === undefined) tally = tallies[typeIds[row]] = this.tallyOf(batch.typeOf(row));
      if (tally === null) continue;
      tally.count++;
      tally.first = Math.min(tally.first, times[row]);
      tally.last = Math.max(tally.last, times[row]);
    }
  }

  private tallyOf(type: EventType): Tally | null {
    const signature = signatureOf(type);
    let seen = this.types.get(signature);
    if (!seen) this.types.set(signature, (seen = { type, isPoint: classify(type)[0] === 'point' }));
    if (!seen.isPoint) return null;
    const name = [type.shape.name, type.host || null, constantOf(type, 'prog')?.toString() || null];
    const key = JSON.stringify(name);
    if (!this.points.has(key)) this.points.set(key, { name, count: 0, first: Infinity, last: -Infinity });
    return this.points.get(key) as Tally;
  }
}
