import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { BlockList, isIP, isIPv6 } from 'node:net';
import type { Address } from '../../events/address.js';
import type { Intake } from './intake.js';

/** Room for a burst while the thread is busy. The system may allow less. */
const BUFFER_BYTES = 8 * 2 ** 20;

/** Who may use the ports that take no token. Undefined lets anyone who can reach them. */
export function sendersOf(networks: readonly string[] | undefined): (address: string) => boolean {
  const list = new BlockList();
  const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 4 ? 'ipv4' : 'ipv6');
  for (const [address, bits] of (networks ?? []).map((network) => network.split('/')))
    list.addSubnet(address, Number(bits ?? (isIP(address) === 4 ? 32 : 128)), familyOf(address));
  return (address) => networks === undefined || list.check(address, familyOf(address));
}

/** A sender of datagrams cannot be held back, so what cannot be taken is dropped and counted. */
export async function listenForDatagrams(
  { host, port }: Address,
  intake: Intake,
  admits: (address: string) => boolean,
  take: (datagram: Buffer, from: string) => void,
): Promise<Socket> {
  const socket = createSocket({ type: isIPv6(host) ? 'udp6' : 'udp4', recvBufferSize: BUFFER_BYTES });
  socket.on('message', (datagram, { address }) => {
    if (!admits(address)) return;
    if (intake.store.congested)
      intake.drop('datagrams', `dropped a datagram from ${address}: the journal can take none just now`);
    else take(datagram, address);
  });
  await once(socket.bind(port, host), 'listening').catch((error: Error) => (socket.close(), Promise.reject(error)));
  return socket.on('error', (error) => intake.warn(`UDP port ${port}: ${error.message}`));
}
