import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { causeOf, InputError, Unavailable } from '../events/errors.js';
import type { Config } from '../pipeline/config.js';
import { described } from './openapi.js';

export interface ReloadParts {
  readonly reload: (() => Promise<void>) | undefined;
  readonly config: () => Config;
}

const answer = z.object({ rules: z.array(z.string()).describe('Their names'), routes: z.int() });
export type ReloadReply = z.infer<typeof answer>;

const SPEC = described('Read the configuration again, as SIGHUP does', { answer });

export function addReloadRoute(app: FastifyInstance, { reload, config }: ReloadParts): void {
  app.post('/api/reload', SPEC, async (): Promise<ReloadReply> => {
    if (!reload) throw new InputError('this server reads no configuration file');
    await reload().catch((error) => {
      throw error instanceof Unavailable
        ? error
        : new InputError(`kept the configuration as it was: ${causeOf(error)}`);
    });
    const { settings, routes } = config();
    return { rules: settings.rules.map(({ name }) => name), routes: routes.length };
  });
}
