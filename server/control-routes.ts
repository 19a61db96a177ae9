import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { NotFound } from '../events/errors.js';
import {
  requestSchema,
  storedSchema,
  type ActivationStore,
  type StoredActivation,
} from '../ingest/activation-store.js';
import type { Source, Sources } from '../ingest/sources.js';
import { sourceSchema } from './answer-schemas.js';
import { described } from './openapi.js';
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

const SPECS = {
  list: described('The loggers that are connected, and the leases and profiles', {
    answer: z.object({ sources: z.array(sourceSchema), activations: z.array(storedSchema) }),
  }),
  add: described('Change how much loggers log: for some seconds, or as a profile', {
    body: requestSchema,
    answer: storedSchema.extend({ sources: z.int() }),
    status: 201,
  }),
  remove: described('End a lease or a profile', { answer: storedSchema }),
};

/** Who is connected, and changing how much they log. */
export function addControlRoutes(app: FastifyInstance, { activations, sources }: ControlParts): void {
  app.get('/api/sources', SPECS.list, (): SourcesReply => ({
    sources: sources.list(),
    activations: activations.list(),
  }));

  app.post('/api/activations', SPECS.add, (request, reply) => {
    const added = activations.add(parsed(requestSchema, request.body));
    sources.tellAll();
    const concerned = sources
      .list()
      .filter(({ switchable }) => switchable !== false)
      .filter((source) => activations.activationsFor(source).some(({ id }) => id === added.id));
    return reply.code(201).send({ ...added, sources: concerned.length } satisfies ActivationReply);
  });

  app.delete<{ Params: { id: string } }>('/api/activations/:id', SPECS.remove, ({ params: { id } }) => {
    const removed = activations.remove(id);
    if (!removed) throw new NotFound(`there is no lease or profile ${id}; gridlog sources lists them`);
    sources.tellAll();
    return removed;
  });
}
