// Sends one file to the receiver again and again.   usage: sender.js FOLDER LOG_TO PORT [options of service.ts]
// Nothing is acknowledged, so a slow receiver shows here as slow network writes, once the socket's buffers are full.
import { randomBytes, randomUUID } from 'node:crypto';
import { constants, open, writeFile } from 'node:fs/promises';
import { connect } from 'node:net';
import { join } from 'node:path';
import { BLOCK_BYTES, encodeHeader, Link } from './link.js';
import { newBlock, OPEN_FLAGS, options, startService, throttle, words } from './service.js';

const FILE_BYTES = Number(options.blocks) * BLOCK_BYTES;

const [folder, to, port] = words;
const log = startService('sender', to);
const block = newBlock();

async function send(path: string, link: Link): Promise<void> {
  const guid = randomUUID();
  const transfer = log.child({ guid, file: path });
  const diskRead = transfer.activity('disk.read');
  const networkWrite = transfer.activity('network.write');
  const file = await open(path, constants.O_RDONLY | OPEN_FLAGS);
  // Not awaited: any wait for room, and any failure, then falls in the first block's span.
  link.write(encodeHeader({ guid, size: FILE_BYTES })).catch(() => {});

  for (let offset = 0; offset < FILE_BYTES; offset += BLOCK_BYTES) {
    await diskRead.time(async () => {
      await file.read(block, 0, BLOCK_BYTES, offset);
      await throttle('disk.read', BLOCK_BYTES);
    }, BLOCK_BYTES);
    await networkWrite.time(async () => {
      await throttle('network.write', BLOCK_BYTES);
      await link.write(block);
    }, BLOCK_BYTES);
  }
  await file.close();
  transfer.info('file.sent', { bytes: FILE_BYTES });
}

const source = join(folder, 'source.dat');
// Flushed, or the first direct read would have to wait for it.
await writeFile(source, randomBytes(FILE_BYTES), { flush: options.real });
const link = new Link(connect(Number(port), options.address));
try {
  for (;;) await send(source, link);
} catch (error) {
  log.error('transfer.stopped', { error });
  await log.close();
  process.exit(1);
}
