// Writes each file that a sender sends over the one before.   usage: receiver.js FOLDER LOG_TO [options of service.ts]
import { constants, open } from 'node:fs/promises';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { BLOCK_BYTES, decodeHeader, HEADER_BYTES, Link } from './link.js';
import { newBlock, OPEN_FLAGS, options, startService, throttle, words } from './service.js';

const [folder, to] = words;
const log = startService('receiver', to);
const file = await open(join(folder, 'copy.dat'), constants.O_WRONLY | constants.O_CREAT | OPEN_FLAGS);

async function receiveFile(link: Link, block: Buffer): Promise<void> {
  // Waiting for a transfer to begin is no stage's time.
  const { guid, size: fileBytes } = decodeHeader(await link.fill(Buffer.alloc(HEADER_BYTES)));
  const transfer = log.child({ guid });
  const networkRead = transfer.activity('network.read');
  const diskWrite = transfer.activity('disk.write');

  for (let offset = 0; offset < fileBytes; offset += BLOCK_BYTES) {
    const size = Math.min(BLOCK_BYTES, fileBytes - offset);
    await networkRead.time(() => link.fill(block.subarray(0, size)), size);
    await diskWrite.time(async () => {
      await file.write(block, 0, size, offset);
      await throttle('disk.write', size);
    }, size);
  }
}

async function receive(link: Link): Promise<void> {
  const block = newBlock();
  try {
    for (;;) await receiveFile(link, block);
  } catch (error) {
    log.info('connection.closed', { reason: error });
  }
}

const server = createServer((socket) => void receive(new Link(socket)).then(() => socket.destroy()));
server.listen(0, options.address, () => {
  const { port } = server.address() as AddressInfo;
  if (process.send) process.send({ port });
  else console.log(`Receiving on port ${port}`);
});
