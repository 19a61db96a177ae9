// Keeps a disk's queue full of large direct requests.   usage: disk-hog.js read|write FILE SECONDS
import { constants, open } from 'node:fs/promises';
import { alignedBuffer, DIRECT } from '../../examples/transfer/direct-io.js';

const STREAMS = 4;
const REQUEST_BYTES = 2 ** 20;

const [way, path, seconds] = process.argv.slice(2);
const file = await open(path, constants.O_RDWR | DIRECT);

async function stream(index: number): Promise<void> {
  const buffer = alignedBuffer(REQUEST_BYTES);
  while (process.uptime() < Number(seconds)) {
    if (way === 'read') await file.read(buffer, 0, REQUEST_BYTES, index * REQUEST_BYTES);
    else await file.write(buffer, 0, REQUEST_BYTES, index * REQUEST_BYTES);
  }
}

await Promise.all(Array.from({ length: STREAMS }, (_, index) => stream(index)));
await file.close();
