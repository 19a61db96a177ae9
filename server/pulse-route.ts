import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyInstance } from 'fastify';
import type { Location } from '../archive/database.js';
import type { Answer, Pulse } from '../dashboards/api.js';
import type { Sources } from '../ingest/sources.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { openEventStream, sent } from './event-stream.js';
import { tokenOf, type GuardParts } from './guard.js';
import type { PageAnswerer } from './page-answerer.js';
import type { Monitor } from './status.js';

const EVERY_MS = 1000;
/** A pulse does not wait for an archive that is busy. */
const PATIENCE_MS = 500;

export interface PulseParts extends Pick<GuardParts, 'access'> {
  readonly answerer: PageAnswerer;
  readonly live: Pipeline;
  readonly monitor: Monitor;
  readonly sources: Sources;
  readonly location: Location;
  readonly collector: string;
}

/** Tells each open page every second how things stand, so that it knows when to ask again and when the server has gone. */
export function addPulseRoute(
  app: FastifyInstance,
  { answerer, live, monitor, sources, location, collector, access }: PulseParts,
): void {
  let extent: Pulse['extent'] = null;
  let asking: Promise<unknown> | undefined;
  let askedAt = -Infinity;

  // One question serves all the pages.
  function refresh(): Promise<unknown> {
    if (!asking && performance.now() - askedAt > EVERY_MS / 2) {
      asking = answerer
        .ask('extent', {})
        .then(
          (json) => JSON.parse(json) as Answer<'extent'>,
          () => null,
        )
        .then((answer) => ([extent, asking, askedAt] = [answer, undefined, performance.now()]));
    }
    return Promise.race([asking, sleep(extent ? PATIENCE_MS : 4 * PATIENCE_MS, undefined, { ref: false })]);
  }

  app.get('/page/pulse', { exposeHeadRoute: false }, async (request, reply) => {
    const { response, gone } = openEventStream(reply);
    const token = tokenOf(request);
    for (let told: string | undefined; !gone.signal.aborted && access().tokens.allow('read', token);) {
      await refresh();
      const connected = [...new Set(sources.list().map(({ host }) => host))];
      const pulse: Pulse = {
        ...{ now: Date.now(), collector, extent, problems: live.problems, notes: monitor.notes },
        connected: connected.join('\n') === told ? undefined : connected,
        database: location.db === undefined ? 'SQLite' : 'PostgreSQL',
        mayChange: access().tokens.allow('admin', token),
      };
      // One that does not read misses pulses, and costs no memory.
      if (!response.writableNeedDrain) {
        response.write(sent('pulse', pulse));
        told = connected.join('\n');
      }
      await sleep(EVERY_MS, undefined, { signal: gone.signal }).catch(() => {});
    }
    response.end();
  });
}
