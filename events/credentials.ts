// What a client shows to a server, and checks of it. The library and the commands find these alike.
import { readSecret, readTokens, secretFromEnvironment } from './secret.js';

/** Each is PEM text, or the path of a file that holds it. */
export interface TlsOptions {
  /** The authority that signed the server's certificate, if the system does not trust it already. */
  ca?: string;
  /** For a server that asks for a client's certificate. */
  cert?: string;
  key?: string;
}

export function tokenFromEnvironment(): string | undefined {
  const secret = process.env.GRIDLOG_TOKEN === '' ? undefined : secretFromEnvironment('GRIDLOG_TOKEN');
  // The server's own file may be used, and that may list several.
  return secret && readTokens(secret, 'the token')[0];
}

export function tlsFromEnvironment(): TlsOptions {
  const { GRIDLOG_TLS_CA, GRIDLOG_TLS_CERT, GRIDLOG_TLS_KEY } = process.env;
  return { ca: GRIDLOG_TLS_CA || undefined, cert: GRIDLOG_TLS_CERT || undefined, key: GRIDLOG_TLS_KEY || undefined };
}

/** The same options, all as PEM text. */
export function readPems({ ca, cert, key }: TlsOptions): TlsOptions {
  // A line break marks text, however mangled, so that a key is never printed as if it were a path.
  const read = (given: string | undefined, what: string): string | undefined =>
    given === undefined || /\n|-----/.test(given) ? given : readSecret({ file: given }, what);
  return {
    ca: read(ca, "the authority's certificate"),
    cert: read(cert, 'the certificate'),
    key: read(key, 'the key'),
  };
}
