import type { z } from 'zod';
import { InputError } from '../events/errors.js';

/** A request's body or query, checked. What is wrong with it is the answer, with status 400. */
export function parsed<Output>(schema: z.ZodType<Output>, given: unknown): Output {
  const { data, error } = schema.safeParse(given);
  if (!error) return data;
  const [{ path, message }] = error.issues;
  throw new InputError(path.length > 0 ? `${String(path[0])}: ${message}` : message);
}
