import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Role } from '../pipeline/config.js';
import type { Tokens } from './access.js';

const SECURITY_HEADERS = {
  'content-security-policy': "default-src 'self'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-cache',
};

export interface GuardParts {
  readonly access: () => { readonly tokens: Tokens; readonly hosts: readonly string[] };
  readonly onLoopback: boolean;
  readonly onRefusal: (reason: 'httpToken' | 'otherSite') => void;
}

/** A bearer's token or, since that can hold any character, the password of any user. */
export function tokenOf({ headers }: FastifyRequest): string | undefined {
  const [, scheme, given] = /^(bearer|basic) +(.+)$/i.exec(headers.authorization ?? '') ?? [];
  return scheme?.toLowerCase() === 'basic'
    ? Buffer.from(given, 'base64')
        .toString()
        .replace(/^[^:]*:/, '')
    : given;
}

/** A browser may send a password or a client certificate with any site's request, so a token does not settle this. */
function isFromOtherSite({ headers, method }: FastifyRequest): boolean {
  const { origin, host, 'sec-fetch-site': site, 'sec-fetch-dest': destination } = headers;
  if (site === 'same-origin' || site === 'none') return false;
  // Following a link is harmless: the other page does not see the answer.
  if (site !== undefined) return !(method === 'GET' && destination === 'document');
  return origin !== undefined && origin.replace(/^https?:\/\//, '') !== host;
}

/** Another site could point its own name at this address, and so become this server's origin. */
function isKnownName(name: string, hosts: readonly string[], onLoopback: boolean): boolean {
  const known = ['localhost', ...hosts, ...(onLoopback ? [] : [hostname()])];
  return isIP(name.replace(/^\[|\]$/g, '')) !== 0 || known.some((host) => host.toLowerCase() === name.toLowerCase());
}

export function addGuard(app: FastifyInstance, { access, onLoopback, onRefusal }: GuardParts): void {
  app.addHook('onRequest', async (request, reply) => {
    reply.headers(SECURITY_HEADERS);
    const { tokens, hosts } = access();
    // With no write token, the collector's port may be on loopback while this one is not.
    const takesWriteToken = request.routeOptions.config.spec?.role === 'write' && tokens.guard('write');
    const role: Role =
      request.method === 'GET' || request.method === 'HEAD' ? 'read' : takesWriteToken ? 'write' : 'admin';

    let error: string | undefined;
    if (isFromOtherSite(request)) error = 'a page of another site may not use this server';
    else if (!tokens.guard(role) && !isKnownName(request.hostname, hosts, onLoopback))
      error = 'ask for this server by its address or as localhost, or list this name under hosts in its configuration';
    if (error) {
      onRefusal('otherSite');
      return reply.code(403).send({ error });
    }

    const token = tokenOf(request);
    if (request.routeOptions.config.isOpen || tokens.allow(role, token)) return;
    // The page's first request has none, and is how it learns to ask.
    if (token !== undefined) onRefusal('httpToken');
    const needed = `this needs the ${role} token`;
    if (tokens.guard('read') && tokens.allow('read', token)) return reply.code(403).send({ error: needed });
    return reply
      .code(401)
      .header('www-authenticate', 'Bearer realm="gridlog"')
      .send({ error: `${needed}; give it in GRIDLOG_TOKEN, or as a bearer token` });
  });
}
