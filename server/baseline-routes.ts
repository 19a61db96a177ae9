import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { listBaselines, seedFor, type StoredBaseline } from '../archive/baselines.js';
import type { Selector } from '../archive/database.js';
import type { BaselineOrder } from '../detect/judges.js';
import { InputError } from '../events/errors.js';
import { isPattern, matchesPattern } from '../events/patterns.js';
import { plural, quoted } from '../events/text.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { activityConfig } from '../pipeline/settings.js';
import { baselineSchema } from './answer-schemas.js';
import { described } from './openapi.js';
import { moment, parsed } from './parsed.js';

/** Each takes a query and a frame of the journal. */
const MAX_SEEDED = 200;

const pattern = z.string().refine(isPattern, { error: 'it must be a name, or a prefix that ends in *' });
const selection = z.strictObject({
  activity: pattern.default('*'),
  host: pattern.default('*'),
  prog: pattern.default('*'),
});
const order = selection.extend({
  activity: pattern,
  action: z.enum(['seed', 'pin', 'unpin', 'reset']),
  since: moment.optional(),
  until: moment.optional(),
});

export type BaselineRequest = z.input<typeof order>;

export interface BaselineJson {
  activity: string;
  host: string | null;
  prog: string | null;
  labels: Record<string, string>;
  /** From 0 to 1. */
  learned: number;
  pinned: boolean;
}

export interface BaselineParts {
  readonly archive: Selector;
  readonly live: Pipeline;
}

async function select({ archive, live }: BaselineParts, asked: z.output<typeof selection>): Promise<StoredBaseline[]> {
  const all = await listBaselines(archive, (activity) => activityConfig(live.config.settings, activity).by);
  return all.filter(({ series }) =>
    (['activity', 'host', 'prog'] as const).every((key) => matchesPattern(asked[key], series[key])),
  );
}

function baselineJson({ series: { activity, host, prog, labels }, learned, pinned }: StoredBaseline): BaselineJson {
  return { activity, host: host || null, prog: prog || null, labels: Object.fromEntries(labels), learned, pinned };
}

/** Returns the ids of the series that it was carried out for. */
async function carryOut(parts: BaselineParts, asked: z.output<typeof order>): Promise<number[]> {
  const { action, since = Number.MIN_SAFE_INTEGER, until = Number.MAX_SAFE_INTEGER } = asked;
  const chosen = await select(parts, asked);
  if (chosen.length === 0)
    throw new InputError(`no series matches ${quoted(asked.activity)}; gridlog baseline list gives them all`);
  if (action !== 'seed') {
    await parts.live.order(chosen.map(({ series }) => ({ action, series })));
    return chosen.map(({ id }) => id);
  }
  if (chosen.length > MAX_SEEDED)
    throw new InputError(
      `that is ${plural(chosen.length, 'series', 'series')}; seed at most ${MAX_SEEDED} at a time, by activity or host`,
    );
  const seeds = new Map<number, BaselineOrder>();
  for (const baseline of chosen) {
    const seed = await seedFor(parts.archive, baseline, since, until);
    if (seed) seeds.set(baseline.id, seed);
  }
  if (seeds.size === 0) throw new InputError('the archive has no windows of those series in that time');
  await parts.live.order([...seeds.values()]);
  return [...seeds.keys()];
}

/** Listing baselines, and seeding, pinning and resetting them. */
export function addBaselineRoutes(app: FastifyInstance, parts: BaselineParts): void {
  const answer = z.array(baselineSchema);
  const [list, change] = [
    described('How the baselines stand', { query: selection, answer }),
    described('Seed, pin, unpin or reset baselines', { body: order, answer }),
  ];
  app.get('/api/baselines', list, async ({ query }) =>
    (await select(parts, parsed(selection, query))).map(baselineJson),
  );
  app.post('/api/baselines', change, async ({ body }) => {
    const asked = parsed(order, body);
    const done = new Set(await carryOut(parts, asked));
    return (await select(parts, asked)).filter(({ id }) => done.has(id)).map(baselineJson);
  });
}
