import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { InputError } from '../events/errors.js';
import type { Shelf, Shelves } from '../ingest/shelf.js';
import { addresses, httpUrl, ROUTE_KEYS, type RouteConfig } from '../pipeline/route-config.js';

const MAX_SUBSCRIPTIONS = 100;

/** No command, and no secret from the server's files or variables: a token for the API is not a login on its machine. */
export const subscriptionSchema = z.strictObject({
  to: z.strictObject({ webhook: httpUrl, slack: httpUrl, alertmanager: httpUrl, email: addresses }).partial(),
  secret: z.string().min(1).max(1000).optional(),
  ...ROUTE_KEYS,
});

const storedSchema = subscriptionSchema.extend({ name: z.string(), remind: z.number().optional() });

export type Subscription = RouteConfig & { readonly name: string };

/** The routes that were made through the API. */
export class Subscriptions {
  private readonly shelf: Shelf<Subscription>;

  constructor(shelves: Shelves) {
    this.shelf = shelves<Subscription>({
      name: 'subscriptions',
      what: 'subscriptions',
      schema: storedSchema,
      idOf: ({ name }) => name,
    });
  }

  get all(): readonly Subscription[] {
    return this.shelf.items;
  }

  /** Returns its name, which has a colon as no configured route's has. */
  add(route: RouteConfig): string {
    if (this.all.length >= MAX_SUBSCRIPTIONS)
      throw new InputError(`there are ${MAX_SUBSCRIPTIONS} subscriptions already; remove some`);
    if (Buffer.byteLength(JSON.stringify(route)) > 4000) throw new InputError('a subscription may take 4,000 bytes');
    const name = `sub:${randomBytes(4).toString('hex')}`;
    this.shelf.save([...this.all, { ...route, name }]);
    return name;
  }

  remove(name: string): void {
    this.shelf.save(this.all.filter((one) => one.name !== name));
  }
}
