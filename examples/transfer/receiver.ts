// Writes the blocks that a sender sends to a file.   usage: receiver.js FOLDER LOG_TO
import { open } from 'node:fs/promises';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { decodeHeader, HEADER_BYTES, Link } from './link.js';
import { startService, throttle } from './service.js';

const [folder, to] = process.argv.slice(2);
const log = startService('receiver', to);
const file = await open(join(folder, 'copy.dat'), 'w');

async function receiveBlock(link: Link): Promise<void> {
  const { guid, offset, size } = decodeHeader(await link.read(HEADER_BYTES));
  const transfer = log.child({ guid });
  const networkRead = transfer.activity('network.read');
  const diskWrite = transfer.activity('disk.write');

  const reading = networkRead.start();
  const block = await link.read(size).catch((error: unknown) => {
    networkRead.fail(reading, error);
    throw error;
  });
  networkRead.end(reading, size);

  const writing = diskWrite.start();
  await file.write(block, 0, size, offset);
  await throttle('disk.write', size);
  diskWrite.end(writing, size);
  await link.write(Buffer.alloc(1));
}

async function receive(link: Link): Promise<void> {
  try {
    for (;;) await receiveBlock(link);
  } catch (error) {
    log.info('connection.closed', { reason: error });
  }
}

const server = createServer((socket) => void receive(new Link(socket))).listen(0, '127.0.0.1', () => {
  const { port } = server.address() as AddressInfo;
  if (process.send) process.send({ port });
  else console.log(`Receiving on port ${port}`);
});
