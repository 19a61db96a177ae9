import { z } from 'zod';
import { InputError } from '../events/errors.js';
import { parseMoment } from '../events/units.js';
import { wallClock } from '../events/time.js';

/** A request's body or query, checked. What is wrong with it is the answer, with status 400. */
export function parsed<Output>(schema: z.ZodType<Output>, given: unknown): Output {
  const { data, error } = schema.safeParse(given);
  if (!error) return data;
  const [{ path, message }] = error.issues;
  throw new InputError(
    path.length > 0 ? `${path.filter((step) => typeof step === 'string').join('.')}: ${message}` : message,
  );
}

export const moment = z
  .string()
  .transform((text) => parseMoment(text, wallClock()))
  .refine(Number.isFinite, { error: 'it must be a time in ISO 8601, or a time ago such as -2h' });
