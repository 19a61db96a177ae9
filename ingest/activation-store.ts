import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { MODES, type Activation } from '../events/detail.js';
import { InputError } from '../events/errors.js';
import { compileFilter, compilePrefilter } from '../events/expression/compile.js';
import { word, type Scope } from '../events/expression/terms.js';
import { LEVELS } from '../events/model.js';
import { isPattern, matchesPattern } from '../events/patterns.js';
import { isWindow } from '../events/units.js';
import { SECOND } from '../events/time.js';
import type { Shelf, Shelves } from './shelf.js';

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
  where: z.string().optional(),
  /** Why it is on. */
  reason: z.string().max(500).optional(),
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

export const storedSchema = askedSchema.extend({ id: z.string(), expiresAt: z.iso.datetime().nullable() });

export type ActivationRequest = z.input<typeof requestSchema>;
/** A profile's id is its name, and it has no `expiresAt`. */
export type StoredActivation = z.output<typeof storedSchema>;

type Logger = Readonly<Record<'host' | 'prog', string>>;

const LOGGER_SCOPE: Scope<Logger> = { names: { host: word(({ host }) => host), prog: word(({ prog }) => prog) } };

/** Full detail that something in the server needs for as long as it exists. */
export interface Demand {
  readonly patterns: readonly string[];
  readonly reason: string;
  /** About events. It concerns each logger of whose events this may hold. */
  readonly where: string | undefined;
}

/** The leases and profiles, which are kept, and the demands. */
export class ActivationStore {
  private readonly demands = new Map<string, StoredActivation>();
  private readonly filters = new WeakMap<StoredActivation, (logger: Logger) => boolean>();
  private readonly shelf: Shelf<StoredActivation>;

  constructor(shelves: Shelves) {
    this.shelf = shelves({
      name: 'activations',
      what: 'leases or profiles',
      schema: storedSchema,
      idOf: ({ id }) => id,
    });
  }

  list(): StoredActivation[] {
    return [...this.inForce(), ...this.demands.values()];
  }

  /** What one logger is to be told. A lease travels as the time that it has left, since clocks differ. */
  activationsFor(logger: Logger): Activation[] {
    return this.list()
      .filter(
        (one) =>
          matchesPattern(one.host, logger.host) && matchesPattern(one.prog, logger.prog) && this.filterOf(one)(logger),
      )
      .map(({ id, patterns, mode, level, sample, window, expiresAt }) => ({
        ...{ id, patterns, mode, level, sample, window },
        seconds: expiresAt === null ? undefined : (Date.parse(expiresAt) - Date.now()) / 1000,
      }));
  }

  /** It replaces one with the same id, as a profile does one of the same name. */
  add(
    { seconds, profile, ...asked }: z.output<typeof requestSchema>,
    id = profile ?? `lease-${randomBytes(4).toString('hex')}`,
  ): StoredActivation {
    const added = {
      id,
      ...asked,
      expiresAt: seconds === undefined ? null : new Date(Date.now() + seconds * 1000).toISOString(),
    };
    this.filterOf(added);
    const others = this.inForce().filter((activation) => activation.id !== id);
    if (others.length >= MAX_ACTIVATIONS)
      throw new InputError(`there are ${MAX_ACTIVATIONS} leases and profiles already; deactivate some`);
    this.shelf.save([...others, added]);
    return added;
  }

  remove(id: string): StoredActivation | undefined {
    const demand = this.demands.get(id);
    if (demand) throw new InputError(`${id} is on because ${demand.reason}, and ends with that`);
    const removed = this.inForce().find((activation) => activation.id === id);
    if (removed) this.shelf.save(this.inForce().filter((activation) => activation !== removed));
    return removed;
  }

  /** Undefined ends it. Its id has a colon, which no profile's has. */
  demand(id: `${string}:${string}`, demand: Demand | undefined): void {
    if (!demand) return void this.demands.delete(id);
    const [{ patterns, reason }, mayHold] = [demand, compilePrefilter(demand.where)];
    // At any level, or an event that is logged at debug would count as missing.
    const activation: StoredActivation = {
      id,
      patterns: [...patterns],
      reason,
      mode: 'full',
      level: 'trace',
      host: '*',
      prog: '*',
      expiresAt: null,
    };
    this.demands.set(id, activation);
    this.filters.set(activation, ({ host, prog }) => mayHold({ host, prog }));
  }

  private inForce(): StoredActivation[] {
    return this.shelf.items.filter(({ expiresAt }) => expiresAt === null || Date.parse(expiresAt) > Date.now());
  }

  private filterOf(activation: StoredActivation): (logger: Logger) => boolean {
    const filter = this.filters.get(activation) ?? compileFilter(activation.where, LOGGER_SCOPE);
    this.filters.set(activation, filter);
    return filter;
  }
}
