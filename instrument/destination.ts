import { resolve } from 'node:path';
import { DEFAULT_COLLECTOR, formatAddress, parseAddress, type Address } from '../events/address.js';

export type Destination =
  | { readonly kind: 'tcp'; readonly address: Address; readonly secure: boolean }
  | { readonly kind: 'file'; readonly path: string; readonly binary: boolean }
  | { readonly kind: 'stdout' };

export const DESTINATION_HINT = 'tcp://host:port, tls://host:port, a file, or -';

export function parseDestination(to: string): Destination | undefined {
  if (to === '-') return { kind: 'stdout' };
  if (/^(tcp|tls):\/\//.test(to)) {
    const address = parseAddress(to.slice('tcp://'.length).replace(/\/$/, ''));
    return address && { kind: 'tcp', address, secure: to.startsWith('tls') };
  }
  // A URL of another kind, or an address without tcp://, is a mistake and not the name of a file.
  if (to === '' || /^\w+:\/\/|^[\w.-]+:\d+$/.test(to)) return undefined;
  return { kind: 'file', path: resolve(to), binary: to.endsWith('.glog') };
}

export function describeDestination(destination: Destination): string {
  if (destination.kind === 'tcp')
    return `${destination.secure ? 'tls' : 'tcp'}://${formatAddress(destination.address)}`;
  return destination.kind === 'file' ? destination.path : 'standard output';
}

export const DEFAULT_DESTINATION = parseDestination(`tcp://${DEFAULT_COLLECTOR}`) as Destination;
