import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Selector } from '../archive/database.js';
import { TAILED } from '../archive/tail/feed.js';
import { POLL_MS, Tail } from '../archive/tail/tail.js';
import { causeOf, Unavailable } from '../events/errors.js';
import type { DetailOnDemand } from './detail-on-demand.js';
import { openEventStream, sent } from './event-stream.js';
import { tokenOf, type GuardParts } from './guard.js';
import { described } from './openapi.js';
import { moment, parsed } from './parsed.js';

const MAX_TAILS = 100;
/** Often enough for proxies, and for a client to notice a server that has gone. */
const PULSE_MS = 10_000;

const request = z.strictObject({
  of: z.enum(TAILED).default('events'),
  where: z.string().optional(),
  since: moment.optional(),
  cursor: z.string().optional(),
  follow: z.stringbool().default(true),
});

export interface TailParts extends Pick<GuardParts, 'access'> {
  readonly archive: Selector;
  readonly detail: DetailOnDemand;
}

async function stream(
  tail: Tail,
  response: ServerResponse,
  follows: boolean,
  mayRead: () => boolean,
  signal: AbortSignal,
): Promise<void> {
  const write = async (text: string): Promise<void> => {
    if (!response.write(text)) await once(response, 'drain', { signal });
  };
  let [isLive, pulsedAt] = [false, performance.now()];
  while (mayRead()) {
    const { entries, hasCaughtUp, isAtEnd } = await tail.next();
    if (entries.length > 0) await write(entries.map(({ id, json }) => `id: ${id}\ndata: ${json}\n\n`).join(''));
    if (hasCaughtUp && !isLive) await write(sent(follows ? 'live' : 'end', {}, tail.cursor));
    if ((isLive ||= hasCaughtUp) && !follows) return;
    if (performance.now() - pulsedAt >= PULSE_MS) {
      pulsedAt = performance.now();
      await write(sent('place', {}, tail.cursor));
    }
    await (isAtEnd ? sleep(POLL_MS, undefined, { signal }) : nextTurn(undefined, { signal }));
  }
}

/** Turns on the detail that a tail of events needs, and says what came of that. */
function demandDetail(
  { access, detail }: TailParts,
  asked: FastifyRequest,
  where: string | undefined,
  signal: AbortSignal,
): string {
  // Following a link from another site is let through as harmless, so it may change nothing.
  if (!access().tokens.allow('admin', tokenOf(asked)) || asked.headers['sec-fetch-dest'] === 'document')
    return 'services log as they did; with the admin token, a tail turns on the activities that it names';
  const demand = detail.forTail(where, asked.ip);
  if (!demand)
    return "services log as they did; name an activity, as in activity == 'disk.read', to turn on its raw events";
  signal.addEventListener('abort', () => demand.end());
  return `${demand.patterns.join(', ')} is logged in full while this runs`;
}

/** Events, summaries or alerts as server-sent events, from history into live. */
export function addTailRoute(app: FastifyInstance, parts: TailParts): void {
  let tails = 0;
  const spec = described('Events, summaries or alerts, from history into live', {
    query: request,
    types: ['text/event-stream'],
  });
  app.get('/api/tail', { ...spec, exposeHeadRoute: false }, async (asked, reply) => {
    const { follow, ...query } = parsed(request, asked.query);
    if (tails >= MAX_TAILS) throw new Unavailable(`there are ${MAX_TAILS} tails already; try again later`);
    const tail = await Tail.open(parts.archive, {
      ...query,
      cursor: asked.headers['last-event-id']?.toString() || query.cursor,
    });
    const { response, gone } = openEventStream(reply);
    if (gone.signal.aborted) return;
    tails++;
    const notes = [
      tail.note,
      follow && query.of === 'events' ? demandDetail(parts, asked, query.where, gone.signal) : undefined,
    ];
    response.write(
      [sent('place', {}, tail.cursor), ...notes.flatMap((note) => (note ? sent('note', { note }) : []))].join(''),
    );
    try {
      await stream(tail, response, follow, () => parts.access().tokens.allow('read', tokenOf(asked)), gone.signal);
    } catch (error) {
      // The client comes back with its place.
      if (!gone.signal.aborted) response.write(sent('note', { note: causeOf(error) }));
    } finally {
      tails--;
      gone.abort();
      response.end();
    }
  });
}
