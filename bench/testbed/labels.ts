// The record of what was injected into a run.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { causeOf, InputError } from '../../events/errors.js';

const LABELS_FILE = 'labels.json';

const label = z.object({
  fault: z.string(),
  /** False for an injection that is too weak to deserve an alarm. */
  anomaly: z.boolean(),
  from: z.iso.datetime(),
  to: z.iso.datetime(),
  /** The stages that it is right to blame. */
  stages: z.array(z.string()).default([]),
});
export type Label = z.infer<typeof label>;

export function writeLabels(folder: string, labels: readonly Label[]): void {
  writeFileSync(join(folder, LABELS_FILE), `${JSON.stringify(labels, null, 2)}\n`);
}

export function readLabels(folder: string): Label[] {
  const file = join(folder, LABELS_FILE);
  try {
    return z.array(label).parse(JSON.parse(readFileSync(file, 'utf8')));
  } catch (error) {
    const cause = error instanceof z.ZodError ? z.prettifyError(error).replace(/\s+/g, ' ') : causeOf(error);
    throw new InputError(`${file}: ${cause}; name the folder of one finished run`);
  }
}
