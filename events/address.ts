export interface Address {
  readonly host: string;
  readonly port: number;
}

export const DEFAULT_COLLECTOR = '127.0.0.1:14380';
export const DEFAULT_HTTP = '127.0.0.1:14381';

/** Reads `host:port`, `[ipv6]:port`, or a port alone, which means loopback. */
export function parseAddress(text: string): Address | undefined {
  const match = /^(?:(?:\[([\da-fA-F:.]+)\]|([\w.-]*)):)?(\d{1,5})$/.exec(text);
  if (!match || Number(match[3]) > 65535) return undefined;
  return { host: match[1] ?? (match[2] || '127.0.0.1'), port: Number(match[3]) };
}

export function formatAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

export interface CollectorAddress {
  readonly address: Address;
  readonly isSecure: boolean;
}

export const COLLECTOR_HINT = 'tcp://host:port or tls://host:port, or several with commas between them';

/** One with no scheme has that of the one before, so that a slip does not send a token unencrypted. */
export function parseCollectors(text: string): CollectorAddress[] | undefined {
  let isSecure = false;
  const all = text.split(',').map((one) => {
    const [, scheme, rest] = /^\s*(?:(tcp|tls):\/\/)?(.*?)\/?\s*$/s.exec(one) as RegExpExecArray;
    return { address: parseAddress(rest), isSecure: (isSecure = scheme ? scheme === 'tls' : isSecure) };
  });
  return all.every((one): one is CollectorAddress => one.address !== undefined) ? all : undefined;
}
