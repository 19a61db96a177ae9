// Sends one file to the receiver again and again.   usage: sender.js FOLDER LOG_TO PORT
import { randomBytes, randomUUID } from 'node:crypto';
import { open, writeFile } from 'node:fs/promises';
import { connect } from 'node:net';
import { join } from 'node:path';
import { BLOCK_BYTES, encodeHeader, Link } from './link.js';
import { startService, throttle } from './service.js';

const FILE_BYTES = 64 * BLOCK_BYTES;

const [folder, to, port] = process.argv.slice(2);
const log = startService('sender', to);

async function send(path: string, link: Link): Promise<void> {
  const guid = randomUUID();
  const transfer = log.child({ guid, file: path });
  const diskRead = transfer.activity('disk.read');
  const networkWrite = transfer.activity('network.write');
  const block = Buffer.alloc(BLOCK_BYTES);
  const file = await open(path);

  for (let offset = 0; offset < FILE_BYTES; offset += BLOCK_BYTES) {
    const reading = diskRead.start();
    const { bytesRead: size } = await file.read(block, 0, BLOCK_BYTES, offset);
    await throttle('disk.read', size);
    diskRead.end(reading, size);

    const writing = networkWrite.start();
    try {
      await link.write(encodeHeader({ guid, offset, size }));
      await throttle('network.write', size);
      await link.write(block.subarray(0, size));
      networkWrite.end(writing, size);
    } catch (error) {
      networkWrite.fail(writing, error);
      throw error;
    }
    // Waiting for the receiver is no stage's time.
    await link.read(1);
  }
  await file.close();
  transfer.info('file.sent', { bytes: FILE_BYTES });
}

const source = join(folder, 'source.dat');
await writeFile(source, randomBytes(FILE_BYTES));
const link = new Link(connect(Number(port), '127.0.0.1'));
try {
  for (;;) await send(source, link);
} catch (error) {
  log.error('transfer.stopped', { error });
  await log.close();
  process.exit(1);
}
