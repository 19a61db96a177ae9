// The API's description is made from the schemas that its routes check requests with.
import { readFileSync } from 'node:fs';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import type { Role } from '../pipeline/config.js';

interface Spec {
  readonly summary: string;
  readonly query?: z.ZodObject;
  readonly body?: z.ZodType;
  readonly answer?: z.ZodType;
  /** What it may answer with beside JSON. */
  readonly types?: readonly string[];
  readonly status?: number;
  /** For a body that is text. */
  readonly bodyTypes?: readonly string[];
  /** The default is `read` for a GET, and else `admin`. */
  readonly role?: Role;
}

declare module 'fastify' {
  interface FastifyContextConfig {
    spec?: Spec;
    /** It needs no token. */
    isOpen?: boolean;
  }
}

/** A route's options. */
export function described(
  summary: string,
  { isOpen, ...more }: Omit<Spec, 'summary'> & { isOpen?: boolean },
): { config: { spec: Spec; isOpen?: boolean } } {
  return { config: { spec: { summary, ...more }, isOpen } };
}

function schemaOf(schema: z.ZodType): { properties?: Record<string, object>; required?: string[] } {
  // Taken as input, an answer's objects stay open to the fields that later releases add.
  return { ...z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }), $schema: undefined } as object;
}

const asJson = (schema: z.ZodType): object => ({ 'application/json': { schema: schemaOf(schema) } });

const asText = (types: readonly string[]): object =>
  Object.fromEntries(types.map((type) => [type, { schema: { type: 'string' } }]));

const refusal = z.object({
  error: z.string(),
  expression: z.string().optional(),
  column: z.int().optional().describe('Where in the expression the mistake is'),
});

function operationOf(
  method: string,
  url: string,
  {
    summary,
    query,
    body,
    answer,
    types = [],
    status = 200,
    bodyTypes,
    role = method === 'get' ? 'read' : 'admin',
  }: Spec,
  isOpen: boolean,
): object {
  const { properties = {}, required = [] } = query ? schemaOf(query) : {};
  const words = url.split(/\W+/).filter((word) => word !== '' && word !== 'api');
  return {
    operationId: method + words.map((word) => word[0].toUpperCase() + word.slice(1)).join(''),
    summary,
    description: isOpen ? 'It needs no token.' : `Where tokens are set, it needs the ${role} token.`,
    security: isOpen ? [] : undefined,
    parameters: [
      ...[...url.matchAll(/:(\w+)/g)].map(([, name]) => ({
        name,
        in: 'path',
        required: true,
        schema: { type: 'string' },
      })),
      ...Object.entries(properties).map(([name, schema]) => ({
        name,
        in: 'query',
        required: required.includes(name),
        schema,
      })),
    ],
    requestBody: body
      ? { required: !body.safeParse({}).success, content: asJson(body) }
      : bodyTypes && { content: asText(bodyTypes) },
    responses: {
      [status]: {
        description: 'Done',
        content: {
          ...(answer && asJson(answer)),
          ...asText(types),
        },
      },
      default: { description: 'Refused', content: answer ? asJson(refusal) : undefined },
    },
  };
}

/** Call it before the routes are added. One under /api/ that is not described stops the server from starting. */
export function addOpenApi(app: FastifyInstance): void {
  const operations: [path: string, method: string, make: () => object][] = [];
  app.addHook('onRoute', ({ url, method, config: { spec, isOpen = false } = {} }) => {
    const verb = String(method).toLowerCase();
    if (!spec && url.startsWith('/api/')) throw new Error(`${url} has no description`);
    if (spec && verb !== 'head')
      operations.push([url.replace(/:(\w+)/g, '{$1}'), verb, () => operationOf(verb, url, spec, isOpen)]);
  });

  app.get(
    '/api/openapi.json',
    described('This description', { answer: z.object({ openapi: z.string() }), isOpen: true }),
    () => {
      const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
        version: string;
      };
      const paths: Record<string, Record<string, object>> = {};
      for (const [path, method, make] of operations) (paths[path] ??= {})[method] = make();
      return {
        openapi: '3.1.0',
        info: { title: 'gridlog', version },
        servers: [{ url: '..' }],
        security: [{ token: [] }, {}],
        components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
        paths,
      };
    },
  );
}
