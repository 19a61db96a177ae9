import type { FastifyInstance } from 'fastify';
import { NotFound } from '../events/errors.js';
import { requestSchema, type ActivationStore, type StoredActivation } from '../ingest/activation-store.js';
import type { Source, Sources } from '../ingest/sources.js';
import { parsed } from './parsed.js';

export interface ControlParts {
  readonly activations: ActivationStore;
  readonly sources: Sources;
}

export interface SourcesReply {
  readonly sources: Source[];
  readonly activations: StoredActivation[];
}

export interface ActivationReply extends StoredActivation {
  /** How many of the loggers that are connected now it concerns. */
  readonly sources: number;
}

/** Who is connected, and changing how much they log. */
export function addControlRoutes(app: FastifyInstance, { activations, sources }: ControlParts): void {
  app.get('/api/sources', (): SourcesReply => ({ sources: sources.list(), activations: activations.list() }));

  app.post('/api/activations', (request, reply) => {
    const added = activations.add(parsed(requestSchema, request.body));
    sources.tellAll();
    const concerned = sources
      .list()
      .filter((source) => activations.activationsFor(source).some(({ id }) => id === added.id));
    return reply.code(201).send({ ...added, sources: concerned.length } satisfies ActivationReply);
  });

  app.delete<{ Params: { id: string } }>('/api/activations/:id', ({ params: { id } }) => {
    const removed = activations.remove(id);
    if (!removed) throw new NotFound(`there is no lease or profile ${id}; gridlog sources lists them`);
    sources.tellAll();
    return removed;
  });
}
