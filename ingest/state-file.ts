// The small JSON files of a data folder.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { z } from 'zod';
import { causeOf, InputError } from '../events/errors.js';

/** Undefined if there is none. `what` is what it holds. */
export function readStateFile<State>(path: string, schema: z.ZodType<State>, what: string): State | undefined {
  try {
    return existsSync(path) ? schema.parse(JSON.parse(readFileSync(path, 'utf8'))) : undefined;
  } catch (error) {
    const isDamaged = error instanceof z.ZodError || error instanceof SyntaxError;
    throw new InputError(
      `cannot read ${path}: ${isDamaged ? 'it is damaged, or from a newer release' : causeOf(error)}; move it away to start with no ${what}`,
    );
  }
}

/** Through a rename, so that a crash leaves either the old file or the new. Only its owner may read it. */
export function writeStateFile(path: string, state: object): void {
  writeFileSync(`${path}.new`, `${JSON.stringify(state, null, 2)}\n`, { flush: true, mode: 0o600 });
  renameSync(`${path}.new`, path);
}
