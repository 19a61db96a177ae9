import { createHash } from 'node:crypto';
import type { TlsOptions } from 'node:tls';
import { readSecret, readTokens, secretFromEnvironment } from '../events/secret.js';
import type { Config, Role, TlsFiles } from '../pipeline/config.js';
import { requireUsable } from './certificates.js';

const ROLES = ['write', 'read', 'admin'] as const;

/** Looking a digest up takes no time that depends on how much of a token was right. */
const digestOf = (token: string): string => createHash('sha256').update(token).digest('base64');

export const variableFor = (role: Role): string => `GRIDLOG_${role.toUpperCase()}_TOKEN`;

/** Who may do what. Each port is open until a token for it is set, and an admin's token is good for everything. */
export class Tokens {
  private readonly digests = new Map<Role, Set<string>>();

  /** A file may hold several, one a line, so that one can be replaced without a pause. */
  constructor(places: Config['tokens']) {
    for (const role of ROLES) {
      const secret = places[role] ?? secretFromEnvironment(variableFor(role));
      if (secret) this.digests.set(role, new Set(readTokens(secret, `the ${role} token`).map(digestOf)));
    }
  }

  guard(role: Role): boolean {
    return role === 'write' ? this.digests.has('write') : this.digests.has('read') || this.digests.has('admin');
  }

  allow(role: Role, token: string | undefined): boolean {
    if (!this.guard(role)) return true;
    return token !== undefined && [role, 'admin' as const].some((held) => this.digests.get(held)?.has(digestOf(token)));
  }
}

/** Reads and checks the files, for both ports. */
export function loadTls({ cert, key, clientCa }: TlsFiles): TlsOptions & { cert: string } {
  const options = {
    cert: readSecret({ file: cert }, 'the certificate'),
    key: readSecret({ file: key }, "the certificate's key"),
    ca: clientCa && readSecret({ file: clientCa }, "the clients' authority"),
  };
  requireUsable(options, { cert, key, ca: clientCa });
  return { ...options, minVersion: 'TLSv1.2', requestCert: clientCa !== undefined, rejectUnauthorized: true };
}
