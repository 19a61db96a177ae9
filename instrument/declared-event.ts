import type { WireShape, WireType } from '../events/frame-writer.js';
import {
  FIELD_TYPES,
  MAX_FIELDS,
  NO_FIELDS,
  ownFieldName,
  type FieldType,
  type Level,
  type Value,
} from '../events/model.js';
import { compileWrite, type Declared, type MakeWrite, type Write } from './compiled-write.js';
import { admits, writeAnyFields } from './point-events.js';
import type { Recorder } from './recorder.js';
import type { Scope } from './scope.js';
import { nameOf } from './values.js';

const compiled = new WeakMap<WireShape, MakeWrite | undefined>();

const FITS: Record<FieldType, (value: unknown) => boolean> = {
  int32: (value) => typeof value === 'number' && (value | 0) === value,
  int64: (value) => Number.isSafeInteger(value) || (typeof value === 'bigint' && BigInt.asIntN(64, value) === value),
  float32: (value) => typeof value === 'number',
  float64: (value) => typeof value === 'number',
  string: (value) => typeof value === 'string',
};

function readDeclaration(given: unknown): Declared | undefined {
  try {
    const entries = Object.entries(given as Record<string, FieldType>);
    return entries.length <= MAX_FIELDS && entries.every(([, type]) => FIELD_TYPES.includes(type))
      ? entries
      : undefined;
  } catch {
    return undefined;
  }
}

/** False, with nothing written, unless every value is of its declared type. */
function writeAsDeclared(recorder: Recorder, type: WireType, declared: Declared, given: unknown): boolean {
  let values: unknown[];
  try {
    values = declared.map(([key]) => (given as Record<string, unknown>)[key]);
  } catch {
    return false;
  }
  if (!values.every((value, i) => FITS[declared[i][1]](value))) return false;
  recorder.write(type, recorder.now(), values as Value[]);
  return true;
}

function shapeOf(recorder: Recorder, name: string, level: Level, declared: Declared): WireShape | undefined {
  return recorder.shape(JSON.stringify([name, level, declared]), () => ({
    name,
    level,
    constants: NO_FIELDS,
    fields: declared.map(([key, type]) => ({ name: ownFieldName(nameOf(key)), type })),
  }));
}

/** Values that do not fit the declaration are written with the types that they have, so that none is garbled. */
export function declareEvent(
  recorder: Recorder,
  scope: Scope,
  name: string,
  level: Level,
  declaration: unknown,
): Write {
  const channel = recorder.channel(name, level);
  const declared = readDeclaration(declaration);
  if (!declared)
    recorder.complain(`${name} must declare up to ${MAX_FIELDS} fields, each one of ${FIELD_TYPES.join(', ')}`);
  const shape = declared && shapeOf(recorder, name, level, declared);
  const type = shape && scope.newType(shape);
  const write: Write = (values) => {
    if (!(declared && type && writeAsDeclared(recorder, type, declared, values)))
      writeAnyFields(recorder, scope, name, level, values);
  };
  if (shape && !compiled.has(shape)) compiled.set(shape, compileWrite(declared));
  const fast = type && compiled.get(shape)?.(recorder, channel, type, write);
  return fast ?? ((values) => void (admits(recorder, channel) && write(values)));
}
