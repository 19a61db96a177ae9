// Raw events are stored as they travel: what is constant once, then the events that share it. A row for each event
// would cost several times as much to write and to delete. The `events` view gives a row for each.
import type { Batch } from '../events/batch.js';
import { constantOf, type EventType, type Shape } from '../events/model.js';
import type { Cell, Columns } from './database.js';
import { JsonBytes } from './json-bytes.js';
import { fieldsJson } from '../events/json.js';
import type { KeptRows } from './load.js';

const CHUNK_BYTES = 64 * 1024;
/** A chunk's times stay close, so that offsets are short and its range says where its events are. */
const MAX_OFFSET = 2 ** 31 - 1;
const OWN_COLUMNS = ['prog', 'guid'];

export const CHUNK_COLUMNS: Columns = {
  stored: 'integer',
  first_time: 'integer',
  last_time: 'integer',
  count: 'integer',
  event: 'text',
  level: 'text',
  host: 'text',
  prog: 'text',
  guid: 'text',
  constants: 'json',
  members: 'jsonText',
};

/** The rows of a type, split by whichever of `prog` and `guid` come with each event. */
function groupsOf(batch: Batch, type: EventType, rows: number[]): { owners: Cell[]; rows: number[] }[] {
  const indexes = templateOf(type.shape).owners;
  const ownersOf = (row: number): Cell[] =>
    indexes.map(
      (index, i) => (index < 0 ? constantOf(type, OWN_COLUMNS[i]) : batch.value(row, index))?.toString() ?? null,
    );
  if (indexes.every((index) => index < 0)) return [{ owners: ownersOf(0), rows }];

  const groups = new Map<string, { owners: Cell[]; rows: number[] }>();
  for (const row of rows) {
    const owners = ownersOf(row);
    const key = JSON.stringify(owners);
    if (!groups.get(key)?.rows.push(row)) groups.set(key, { owners, rows: [row] });
  }
  return [...groups.values()];
}

/** What is the same for all chunks of a shape. In a frame of summaries, each event is a chunk. */
interface Template {
  /** The places of `OWN_COLUMNS` among the fields; -1 for one that is not. */
  readonly owners: readonly number[];
  /** The names that a chunk's constants leave out. */
  readonly elsewhere: ReadonlySet<string>;
  /** The constants as JSON, where the scope adds none. */
  readonly constants: string;
  /** Those that go into each member, and the text that leads up to each. */
  readonly fields: readonly { readonly index: number; readonly isText: boolean; readonly lead: Buffer }[];
}

const templates = new WeakMap<Shape, Template>();

function templateOf(shape: Shape): Template {
  let template = templates.get(shape);
  if (template) return template;
  const kept = [...shape.fields.entries()].filter(([, { name }]) => !OWN_COLUMNS.includes(name));
  const fields = kept.map(([index, { name, type }], i) => ({
    index,
    isText: type === 'string',
    lead: Buffer.from(`${i > 0 ? ',' : '":{'}${JSON.stringify(name)}:`),
  }));
  const names = shape.fields.map(({ name }) => name);
  const [owners, elsewhere] = [OWN_COLUMNS.map((name) => names.indexOf(name)), new Set([...OWN_COLUMNS, ...names])];
  const constants = fieldsJson([...shape.constants].filter(([name]) => !elsewhere.has(name)));
  templates.set(shape, (template = { owners, elsewhere, constants, fields }));
  return template;
}

function constantsOf({ shape, scope }: EventType, { elsewhere, constants }: Template): string {
  for (const name of scope.keys())
    if (!elsewhere.has(name))
      return fieldsJson([...new Map([...scope, ...shape.constants])].filter(([name]) => !elsewhere.has(name)));
  return constants;
}

const [FIRST, NEXT, EMPTY, LAST] = ['{"', '},"', '":{', '}}'].map((text) => Buffer.from(text));
const json = new JsonBytes();

/** Takes as many of the rows from `from` on as one chunk holds. */
function fillChunk(
  batch: Batch,
  { fields }: Template,
  rows: number[],
  from: number,
): { to: number; last: number; members: string } {
  const { times } = batch;
  const first = times[rows[from]];
  let [at, longest] = [from, 0];
  for (; at < rows.length && json.length < CHUNK_BYTES; at++) {
    const row = rows[at];
    const offset = times[row] - first;
    if (offset < 0 || offset > MAX_OFFSET) break;
    if (offset > longest) longest = offset;
    json.raw(at === from ? FIRST : NEXT);
    json.integer(offset);
    if (fields.length === 0) json.raw(EMPTY);
    for (let i = 0; i < fields.length; i++) {
      const { index, isText, lead } = fields[i];
      json.raw(lead);
      const number = batch.number(row, index);
      if (!isText && Number.isSafeInteger(number)) json.integer(number);
      else json.value(batch.value(row, index));
    }
  }
  json.raw(LAST);
  return { to: at, last: first + longest, members: json.take() };
}

function* chunksOfType(batch: Batch, type: EventType, all: number[], stored: number): Generator<Cell[]> {
  const { name, level } = type.shape;
  const template = templateOf(type.shape);
  const constantsJson = constantsOf(type, template);
  for (const { owners, rows } of groupsOf(batch, type, all)) {
    for (let from = 0; from < rows.length;) {
      const { to, last, members } = fillChunk(batch, template, rows, from);
      yield [
        stored,
        batch.times[rows[from]],
        last,
        to - from,
        name,
        level,
        type.host || null,
        ...owners,
        constantsJson,
        members,
      ];
      from = to;
    }
  }
}

function rowsByType({ batch, from, to, kept }: KeptRows): number[][] {
  const rows = batch.types.map((): number[] => []);
  for (let row = from; row < to; row++) if (kept[batch.typeIds[row]]) rows[batch.typeIds[row]].push(row);
  return rows;
}

export function* eventChunks(loads: readonly KeptRows[], stored: number): Generator<Cell[]> {
  for (const load of loads) {
    for (const [typeId, rows] of rowsByType(load).entries())
      if (rows.length > 0) yield* chunksOfType(load.batch, load.batch.types[typeId], rows, stored);
  }
}
