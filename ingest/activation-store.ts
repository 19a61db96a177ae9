import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { MODES, type Activation } from '../events/detail.js';
import { causeOf, InputError } from '../events/errors.js';
import { LEVELS } from '../events/model.js';
import { isPattern, matchesPattern } from '../events/patterns.js';
import { isWindow } from '../events/units.js';
import { SECOND } from '../events/time.js';

const FILE_VERSION = 1;
// With the limits on patterns, these keep all of a logger's activations within one frame.
const MAX_ACTIVATIONS = 100;
const MAX_LEASE_SECONDS = 366 * 86_400;

const pattern = z.string().max(255).refine(isPattern, 'must be a name, or a prefix that ends in *');

export const detailSchema = z.object({ mode: z.enum(MODES), level: z.enum(LEVELS), sample: z.int().positive() });

const askedSchema = z.strictObject({
  ...detailSchema.partial().shape,
  patterns: z.array(pattern).min(1).max(20),
  host: pattern.default('*'),
  prog: pattern.default('*'),
  window: z
    .number()
    .refine((seconds) => isWindow(Math.round(seconds * SECOND)), 'must be from 0.1 to 86400 seconds')
    .optional(),
});

/** A lease has `seconds`, and a profile has a name. */
export const requestSchema = askedSchema
  .extend({
    seconds: z.number().positive().max(MAX_LEASE_SECONDS, 'must be at most a year; use a profile').optional(),
    profile: z
      .string()
      .regex(/^\w[\w.-]{0,63}$/, 'must be a word of up to 64 letters, digits, dots and dashes')
      .optional(),
  })
  .refine(
    ({ seconds, profile }) => (seconds === undefined) !== (profile === undefined),
    'give either seconds or profile',
  );

const storedSchema = askedSchema.extend({ id: z.string(), expiresAt: z.iso.datetime().nullable() });
const fileSchema = z.object({ version: z.literal(FILE_VERSION), activations: z.array(storedSchema) });

export type ActivationRequest = z.input<typeof requestSchema>;
/** A profile's id is its name, and it has no `expiresAt`. */
export type StoredActivation = z.output<typeof storedSchema>;

/** The leases and profiles that operators have asked for, kept in the data folder. */
export class ActivationStore {
  private constructor(
    private readonly path: string,
    private stored: readonly StoredActivation[],
  ) {}

  static open(folder: string): ActivationStore {
    const path = join(folder, 'activations.json');
    try {
      return new ActivationStore(
        path,
        existsSync(path) ? fileSchema.parse(JSON.parse(readFileSync(path, 'utf8'))).activations : [],
      );
    } catch (error) {
      const cause = error instanceof z.ZodError ? 'it is damaged, or from a newer release' : causeOf(error);
      throw new InputError(`cannot read ${path}: ${cause}; move it away to start with no leases or profiles`);
    }
  }

  list(): StoredActivation[] {
    return this.stored.filter(({ expiresAt }) => expiresAt === null || Date.parse(expiresAt) > Date.now());
  }

  /** What one logger is to be told. A lease travels as the time that it has left, since clocks differ. */
  activationsFor(source: { host: string; prog: string }): Activation[] {
    return this.list().flatMap(({ host, prog, expiresAt, ...asked }) => {
      if (!matchesPattern(host, source.host) || !matchesPattern(prog, source.prog)) return [];
      return { ...asked, seconds: expiresAt === null ? undefined : (Date.parse(expiresAt) - Date.now()) / 1000 };
    });
  }

  /** A profile replaces one of the same name. */
  add({ seconds, profile, ...asked }: z.output<typeof requestSchema>): StoredActivation {
    const id = profile ?? `lease-${randomBytes(4).toString('hex')}`;
    const added = {
      id,
      ...asked,
      expiresAt: seconds === undefined ? null : new Date(Date.now() + seconds * 1000).toISOString(),
    };
    const others = this.list().filter((activation) => activation.id !== id);
    if (others.length >= MAX_ACTIVATIONS)
      throw new InputError(`there are ${MAX_ACTIVATIONS} leases and profiles already; deactivate some`);
    this.save([...others, added]);
    return added;
  }

  remove(id: string): StoredActivation | undefined {
    const removed = this.list().find((activation) => activation.id === id);
    if (removed) this.save(this.list().filter((activation) => activation !== removed));
    return removed;
  }

  private save(activations: StoredActivation[]): void {
    // Through a rename, so that a crash leaves either the old file or the new.
    writeFileSync(`${this.path}.new`, `${JSON.stringify({ version: FILE_VERSION, activations }, null, 2)}\n`, {
      flush: true,
    });
    renameSync(`${this.path}.new`, this.path);
    this.stored = activations;
  }
}
