import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { z } from 'zod';
import { InputError } from '../events/errors.js';
import { readStateFile, writeStateFile } from '../ingest/state-file.js';
import { addresses, httpUrl, ROUTE_KEYS, type RouteConfig } from '../pipeline/route-config.js';

const FILE_VERSION = 1;
const MAX_SUBSCRIPTIONS = 100;

/** No command, and no secret from the server's files or variables: a token for the API is not a login on its machine. */
export const subscriptionSchema = z.strictObject({
  to: z.strictObject({ webhook: httpUrl, slack: httpUrl, alertmanager: httpUrl, email: addresses }).partial(),
  secret: z.string().min(1).max(1000).optional(),
  ...ROUTE_KEYS,
});

const storedSchema = subscriptionSchema.extend({ name: z.string(), remind: z.number().optional() });
const fileSchema = z.object({ version: z.literal(FILE_VERSION), subscriptions: z.array(storedSchema) });

export type Subscription = RouteConfig & { readonly name: string };

/** The routes that were made through the API, kept in the data folder. */
export class Subscriptions {
  private constructor(
    private readonly path: string,
    public all: readonly Subscription[],
  ) {}

  static open(folder: string): Subscriptions {
    const path = join(folder, 'subscriptions.json');
    return new Subscriptions(path, readStateFile(path, fileSchema, 'subscriptions')?.subscriptions ?? []);
  }

  /** Returns its name, which has a colon as no configured route's has. */
  add(route: RouteConfig): string {
    if (this.all.length >= MAX_SUBSCRIPTIONS)
      throw new InputError(`there are ${MAX_SUBSCRIPTIONS} subscriptions already; remove some`);
    if (Buffer.byteLength(JSON.stringify(route)) > 4000) throw new InputError('a subscription may take 4,000 bytes');
    const name = `sub:${randomBytes(4).toString('hex')}`;
    this.save([...this.all, { ...route, name }]);
    return name;
  }

  remove(name: string): void {
    this.save(this.all.filter((one) => one.name !== name));
  }

  private save(subscriptions: readonly Subscription[]): void {
    writeStateFile(this.path, { version: FILE_VERSION, subscriptions });
    this.all = subscriptions;
  }
}
