import { InputError } from '../events/errors.js';
import { formatSeconds } from '../events/units.js';
import { VIEWS } from './schema.js';

export const ONLY_READS = 'only one query that reads, such as SELECT, can be run';

export const queryFailure = (cause: string): InputError =>
  new InputError(
    `the query failed: ${cause}${/no such table|^relation .* does not exist/.test(cause) ? `; the views are ${VIEWS}` : ''}`,
  );

export const queryTimeout = (milliseconds: number): InputError =>
  new InputError(
    `the query was stopped after ${formatSeconds(milliseconds / 1000)}; narrow it, or allow more with --timeout`,
  );
