// The kinds of value that a configuration holds. Each message completes "KEY must be …".
import { z } from 'zod';
import { InputError } from '../events/errors.js';
import { ExpressionError } from '../events/expression/error.js';
import { DAY, SECOND } from '../events/time.js';
import { parseDuration } from '../events/units.js';

export function length(parse: (text: string) => number, error: string): z.ZodType<number, string> {
  return z
    .string({ error })
    .refine((text) => !Number.isNaN(parse(text)), { error })
    .transform(parse);
}

/** An object that, on meeting an unknown key, reports the keys that it knows. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const keys = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? keys.join() : `a mapping with keys such as ${keys[0]}`),
  });
}

export const atLeast =
  (least: number, parse: (text: string) => number, unlimited?: string) =>
  (text: string): number =>
    text === unlimited ? Infinity : parse(text) >= least ? parse(text) : NaN;

export const count = z.int({ error: 'a whole number above 0' }).positive({ error: 'a whole number above 0' });
export const text = (error: string): z.ZodString => z.string({ error }).min(1, { error });
export const fieldName = text('the name of a field');
export const yesOrNo = z.boolean({ error: 'true or false' });

/** Sums of times and these lengths must stay whole numbers. */
const LONGEST = 3650 * DAY;
const bounded =
  (least: number) =>
  (given: string): number =>
    parseDuration(given) >= least && parseDuration(given) <= LONGEST ? parseDuration(given) : NaN;

export const period = length(bounded(0), 'a length such as 30s or 10m');
export const positivePeriod = length(bounded(SECOND), 'a length of at least 1s, such as 10m');
/** Not Infinity, since settings are journalled as JSON. */
export const reminder = length(
  (given) => (given === 'never' ? LONGEST : bounded(SECOND)(given)),
  'a length such as 4h, or never',
);
/** 0 is off. */
export const detail = length(
  (given) => (given === 'off' ? 0 : bounded(SECOND)(given) <= DAY ? parseDuration(given) : NaN),
  'a length from 1s to 1d, or off',
);

/** YAML reads `true` as a boolean, and it is an expression too. */
export const expression = z
  .union([z.string(), z.boolean()], { error: `an expression such as host == 'dtn1'` })
  .transform(String);

const nameError = 'a word of up to 64 letters, digits, dots and dashes';
export const name = z.string({ error: nameError }).regex(/^[\p{L}\d_][\p{L}\p{M}\d_. -]{0,63}$/u, { error: nameError });

/** For each schema that `inFull` made, the forms in which its value may be written. */
export const WRITTEN_FORMS = new WeakMap<object, z.ZodType>();

/** A value that may be written in shorter ways too. `expand` turns those into what `schema` takes. */
export function inFull<Value>(
  schema: z.ZodType<Value>,
  short: z.ZodType,
  expand: (given: unknown) => unknown,
): z.ZodType<Value> {
  const whole = z.preprocess(expand, schema);
  WRITTEN_FORMS.set(whole, z.union([schema, short]));
  return whole;
}

/** A list of mappings, in which text stands for one that has just `key`, and one for a list of one. */
export function listOfSections<Item>(item: z.ZodType<Item>, key: string): z.ZodType<Item[]> {
  const short = z.union([z.string(), item]);
  return inFull(z.array(item), z.union([short, z.array(short)]), (given) =>
    (Array.isArray(given) ? given : [given]).map((one: unknown) => (typeof one === 'string' ? { [key]: one } : one)),
  );
}

/** One stands for a list of one. */
export function oneOrMore(item: z.ZodType<string, string>, error: string): z.ZodType<string[]> {
  return inFull(z.array(item, { error }).min(1, { error }), item, (given) =>
    typeof given === 'string' ? [given] : given,
  );
}

export const nameOfPath = (path: readonly PropertyKey[]): string =>
  path
    .map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`))
    .join('')
    .slice(1);

/** A mistake that takes more than one key to see. `problem` follows the key's name, or is about an expression in it. */
export class ConfigProblem extends Error {
  constructor(
    readonly path: readonly PropertyKey[],
    readonly problem: string | ExpressionError,
  ) {
    super();
  }

  /** `place` is where the key was written. */
  explained(place = ''): InputError {
    const [key, { problem }] = [`${place}${nameOfPath(this.path)}`, this];
    return typeof problem === 'string'
      ? new InputError(`${key} ${problem}`)
      : problem.within(`${key}, column ${problem.at + 1}`);
  }
}

export function checkExpression(path: readonly PropertyKey[], compile: () => unknown): void {
  try {
    compile();
  } catch (error) {
    throw error instanceof ExpressionError ? new ConfigProblem(path, error) : error;
  }
}
