// Turns whatever a service passes into something that can be written. Nothing here throws.
import { causeOf } from '../events/errors.js';
import { MAX_FIELDS, ownFieldName, type Value } from '../events/model.js';

const MAX_NAME_LENGTH = 255;
/** As text, this many are more than an event holds. Spelling out a whole block of data would take seconds. */
const MAX_BUFFER_BYTES = 32 * 1024;

export function textOf(given: unknown): string {
  if (typeof given === 'string') return given;
  try {
    if (typeof given !== 'object' || given === null) return String(given);
    const { message } = given as Partial<Error>;
    if (typeof message === 'string' && 'stack' in given) return message;
    const part = given instanceof Uint8Array ? given.subarray(0, MAX_BUFFER_BYTES) : given;
    const json = JSON.stringify(part, (_, inner: unknown) => (typeof inner === 'bigint' ? String(inner) : inner));
    // A date, like anything else that stands for a string, needs no quotes of its own.
    return json.startsWith('"') ? (JSON.parse(json) as string) : json;
  } catch {
    return '(unreadable)';
  }
}

/** A service may throw anything. */
export function textOfThrown(thrown: unknown): string {
  try {
    return textOf(causeOf(thrown));
  } catch {
    return textOf(thrown);
  }
}

export const nameOf = (given: unknown): string => textOf(given).slice(0, MAX_NAME_LENGTH) || '(unnamed)';

/** NaN unless it is a finite number. */
export function amountOf(given: unknown): number {
  const amount = typeof given === 'number' ? given : typeof given === 'bigint' ? Number(given) : NaN;
  return Number.isFinite(amount) ? amount : NaN;
}

function valueOf(given: unknown): Value {
  if (typeof given === 'number') return given;
  if (typeof given !== 'bigint' || BigInt.asIntN(64, given) !== given) return textOf(given);
  return Number.isSafeInteger(Number(given)) ? Number(given) : given;
}

/** Fields that are null or undefined are left out, as are those past `most`. */
export function fieldsOf(given: unknown, onTooMany: () => void, most = MAX_FIELDS): Map<string, Value> {
  const fields = new Map<string, Value>();
  try {
    if (given instanceof Error) return fields.set('error', textOf(given));
    if (typeof given !== 'object' || given === null || given instanceof Uint8Array)
      return given === undefined || given === null ? fields : fields.set('msg', textOf(given));
    for (const key of Object.keys(given)) {
      const value = (given as Record<string, unknown>)[key];
      if (value === undefined || value === null) continue;
      if (fields.size < most) fields.set(ownFieldName(nameOf(key)), valueOf(value));
      else onTooMany();
    }
  } catch {
    fields.set('error', '(a field could not be read)');
  }
  return fields;
}

/** Cuts the longest strings, marking each with an ellipsis, until together they take at most `room` bytes. */
export function cutToFit(values: readonly Value[], room: number): Value[] {
  const sizes = values.map((value) => (typeof value === 'string' ? Buffer.byteLength(value) : 0));
  let [left, share] = [room, room];
  for (const [i, size] of sizes.toSorted((a, b) => a - b).entries()) {
    share = Math.floor(left / (sizes.length - i));
    if (size > share) break;
    left -= size;
  }
  return values.map((value, i) => {
    if (typeof value !== 'string' || sizes[i] <= share) return value;
    const kept = Buffer.alloc(Math.max(0, share - Buffer.byteLength('…')));
    return `${kept.toString('utf8', 0, kept.write(value))}…`;
  });
}
