import type { TlsOptions } from 'node:tls';
import { formatAddress, isLoopback, type Address } from '../events/address.js';
import { InputError } from '../events/errors.js';
import { describeSecret, readSecret } from '../events/secret.js';
import type { Config } from '../pipeline/config.js';
import type { LiveConfig } from '../pipeline/live.js';
import { loadTls, Tokens, variableFor } from './access.js';

export interface Exposure {
  readonly listen: Address;
  readonly http: Address;
  readonly insecure: boolean;
}

/** A configuration with its secrets read and all of it checked, so that applying it cannot fail half way. */
export interface Setup {
  readonly config: Config;
  readonly live: LiveConfig;
  readonly tokens: Tokens;
  readonly hosts: readonly string[];
  readonly tls: TlsOptions | undefined;
}

function webhookOf({ to: { webhook } }: Config['routes'][number]): string {
  if (typeof webhook === 'string') return webhook;
  const url = readSecret(webhook, "a webhook's URL");
  if (URL.canParse(url) && /^https?:/i.test(url)) return url;
  throw new InputError(`${describeSecret(webhook)} does not hold a URL that begins with http:// or https://`);
}

export function prepareSetup(config: Config, { listen, http, insecure }: Exposure): Setup {
  const tokens = new Tokens(config.tokens);
  for (const [address, role] of [
    [listen, 'write'],
    [http, 'read'],
  ] as const) {
    if (isLoopback(address.host) || insecure || tokens.guard(role)) continue;
    throw new InputError(
      `${formatAddress(address)} is open to other machines; set a token in ${variableFor(role)}, or add --insecure to let anyone in`,
    );
  }
  const { settings, retention, limits, hosts } = config;
  const routes = config.routes.map((route) => ({ to: { webhook: webhookOf(route) } }));
  const live = { settings, retention, routes, maxBacklog: limits.journal };
  return { config, live, tokens, hosts, tls: config.tls && loadTls(config.tls) };
}

/** What a running server cannot change. */
export function requireSameTls(before: Setup, after: Setup): void {
  if (before.tls?.requestCert === after.tls?.requestCert) return;
  throw new InputError('turning TLS or client certificates on or off takes a restart');
}
