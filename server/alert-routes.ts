import { randomBytes } from 'node:crypto';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { alertScope, type AlertJson } from '../alert/alert.js';
import type { Silence, SilenceJson } from '../alert/alerts.js';
import { findAlerts, listAlerts, listSilences } from '../archive/alert-queries.js';
import type { Selector } from '../archive/database.js';
import { InputError, NotFound } from '../events/errors.js';
import { compileFilter } from '../events/expression/compile.js';
import { quoted } from '../events/text.js';
import { formatTime, SECOND, wallClock } from '../events/time.js';
import { alertLabels } from '../pipeline/config.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { alertSchema, silenceSchema } from './answer-schemas.js';
import { described } from './openapi.js';
import { moment, parsed } from './parsed.js';

const MAX_SILENCES = 1000;
const MAX_SILENCE_SECONDS = 366 * 86_400;

const listing = z.strictObject({
  where: z.string().optional(),
  since: moment.optional(),
  limit: z.coerce.number().int().min(1).max(10_000).default(100),
});
const remark = z.strictObject({ by: z.string().max(100).optional(), comment: z.string().max(1000).optional() });
const silencing = remark.extend({
  where: z.string(),
  seconds: z.number().min(1).max(MAX_SILENCE_SECONDS, 'must be at most a year'),
});

const SPECS = {
  list: described('The alerts that are pending or firing, and those resolved since a time', {
    query: listing,
    answer: z.array(alertSchema),
  }),
  acknowledge: described('Stop the reminders of an alert', { body: remark, answer: alertSchema }),
  silences: described('The silences in force', { answer: z.array(silenceSchema) }),
  silence: described('Silence the alerts that match', {
    body: silencing,
    answer: silenceSchema.extend({ alerts: z.int() }),
    status: 201,
  }),
  unsilence: described('End a silence', { answer: silenceSchema }),
};

export type SilenceRequest = z.input<typeof silencing>;

export interface AlertParts {
  readonly archive: Selector;
  readonly live: Pipeline;
}

function silenceJson({ id, where, from, until, by, comment }: Silence): SilenceJson {
  return { id, where, from: formatTime(from), until: formatTime(until), by: by ?? null, comment: comment ?? null };
}

async function alertNamed(archive: Selector, prefix: string): Promise<AlertJson> {
  const found = await findAlerts(archive, prefix);
  if (found.length === 0) throw new NotFound(`there is no alert ${quoted(prefix)}; gridlog alerts lists them`);
  if (found.length > 1) throw new InputError(`more than one alert begins with ${quoted(prefix)}; give more of its id`);
  return found[0];
}

/** Listing, acknowledging and silencing alerts. */
export function addAlertRoutes(app: FastifyInstance, { archive, live }: AlertParts): void {
  app.get('/api/alerts', SPECS.list, ({ query }) => {
    const { where, ...asked } = parsed(listing, query);
    return listAlerts(archive, { ...asked, admits: compileFilter(where, alertScope()) });
  });

  app.post<{ Params: { id: string } }>('/api/alerts/:id/acknowledge', SPECS.acknowledge, async ({ params, body }) => {
    const [said, { id, state }] = [parsed(remark, body ?? {}), await alertNamed(archive, params.id)];
    if (state !== 'firing')
      throw new InputError(`alert ${id} is ${state}, and only one that is firing can be acknowledged`);
    await live.order([{ action: 'acknowledge', id, acknowledged: { ...said, at: wallClock() } }]);
    return alertNamed(archive, id);
  });

  app.get('/api/silences', SPECS.silences, async () => (await listSilences(archive, wallClock())).map(silenceJson));

  app.post('/api/silences', SPECS.silence, async ({ body }, reply) => {
    const [{ seconds, ...asked }, from] = [parsed(silencing, body), wallClock()];
    const admits = compileFilter(asked.where, alertScope(alertLabels(live.config.settings)));
    if ((await listSilences(archive, from)).length >= MAX_SILENCES)
      throw new InputError(`there are ${MAX_SILENCES} silences already; end some`);
    const silence = {
      ...asked,
      id: `silence-${randomBytes(4).toString('hex')}`,
      from,
      until: from + Math.round(seconds * SECOND),
    };
    await live.order([{ action: 'silence', silence }]);
    const alerts = (await listAlerts(archive, { admits, limit: Infinity })).length;
    return reply.code(201).send({ ...silenceJson(silence), alerts });
  });

  app.delete<{ Params: { id: string } }>('/api/silences/:id', SPECS.unsilence, async ({ params: { id } }) => {
    const found = (await listSilences(archive, wallClock())).find((one) => one.id === id);
    if (!found) throw new NotFound(`there is no silence ${quoted(id)} in force; gridlog alerts silences lists them`);
    const silence = { ...found, until: wallClock() };
    await live.order([{ action: 'silence', silence }]);
    return silenceJson(silence);
  });
}
