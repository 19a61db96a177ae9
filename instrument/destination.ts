import { resolve } from 'node:path';
import { DEFAULT_COLLECTOR, formatAddress, parseCollectors, type CollectorAddress } from '../events/address.js';

export type Destination =
  | { readonly kind: 'tcp'; readonly collectors: readonly CollectorAddress[] }
  | { readonly kind: 'file'; readonly path: string; readonly binary: boolean }
  | { readonly kind: 'stdout' };

export const DESTINATION_HINT = 'tcp://host:port, tls://host:port, a list of those, a file, or -';

export function parseDestination(to: string): Destination | undefined {
  if (to === '-') return { kind: 'stdout' };
  if (/^(tcp|tls):\/\//.test(to)) {
    const collectors = parseCollectors(to);
    return collectors && { kind: 'tcp', collectors };
  }
  // A URL of another kind, or an address without tcp://, is a mistake and not the name of a file.
  if (to === '' || /^\w+:\/\/|^[\w.-]+:\d+$/.test(to)) return undefined;
  return { kind: 'file', path: resolve(to), binary: to.endsWith('.glog') };
}

/** Only collectors come in lists. */
export function parseList(given: unknown): Destination | undefined {
  const isOfText = Array.isArray(given) && given.every((one) => typeof one === 'string');
  const destination = isOfText ? parseDestination(given.join()) : undefined;
  return destination?.kind === 'tcp' ? destination : undefined;
}

export function describeDestination(destination: Destination): string {
  if (destination.kind === 'tcp')
    return destination.collectors
      .map(({ address, isSecure }) => `${isSecure ? 'tls' : 'tcp'}://${formatAddress(address)}`)
      .join();
  return destination.kind === 'file' ? destination.path : 'standard output';
}

export const DEFAULT_DESTINATION = parseDestination(`tcp://${DEFAULT_COLLECTOR}`) as Destination;
