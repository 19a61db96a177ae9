import { closeSync, createReadStream, openSync, readSync, statSync } from 'node:fs';
import { createGunzip, constants } from 'node:zlib';
import { causeOf, InputError } from '../events/errors.js';
import type { Origin } from '../events/spelling/time-reader.js';
import { MILLISECOND, wallClock } from '../events/time.js';

const CHUNK_BYTES = 1024 * 1024;
export const GZIP = Buffer.from([0x1f, 0x8b]);

export const startsWith = (bytes: Buffer, mark: Buffer): boolean => bytes.subarray(0, mark.length).equals(mark);

/** The first `size` bytes or more, and the whole stream again. */
export async function peek(
  chunks: AsyncIterable<Buffer>,
  size: number,
): Promise<[head: Buffer, all: AsyncIterable<Buffer>]> {
  const iterator = chunks[Symbol.asyncIterator]();
  const seen: Buffer[] = [];
  for (let held = 0; held < size;) {
    const next = await iterator.next();
    if (next.done) break;
    held += next.value.length;
    // The next may be read into the same memory.
    seen.push(held < size ? Buffer.from(next.value) : next.value);
  }
  const head = Buffer.concat(seen);
  async function* all(): AsyncGenerator<Buffer> {
    try {
      yield* seen.splice(0);
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return [head, all()];
}

export type ChunkSource = (file: string) => AsyncIterable<Buffer> | Iterable<Buffer>;

const readAsStream: ChunkSource = (file) =>
  file === '-' ? process.stdin : createReadStream(file, { highWaterMark: CHUNK_BYTES });

/** For a thread that may block. Each chunk overwrites the one before, since new memory costs as much as reading does. */
export function* readInPlace(file: string): Generator<Buffer> {
  const [handle, bytes] = [openSync(file, 'r'), Buffer.allocUnsafeSlow(CHUNK_BYTES)];
  try {
    for (let length; (length = readSync(handle, bytes)) > 0;) yield bytes.subarray(0, length);
  } finally {
    closeSync(handle);
  }
}

async function* readRaw(file: string, source: ChunkSource, onRead?: (bytes: number) => void): AsyncGenerator<Buffer> {
  try {
    for await (const chunk of source(file)) {
      yield chunk;
      onRead?.(chunk.length);
    }
  } catch (error) {
    throw new InputError(`${file}: ${causeOf(error)}`);
  }
}

/** Driven by hand, because a pipeline throws away what it has decompressed when it meets damage. */
async function* gunzip(chunks: AsyncIterable<Buffer>, onDamage: (cause: string) => void): AsyncGenerator<Buffer> {
  const stream = createGunzip({ chunkSize: 4 * constants.Z_DEFAULT_CHUNK });
  const ready: Buffer[] = [];
  let failure: Error | undefined;
  let ended = false;
  let wake = (): void => {};
  stream.on('data', (chunk: Buffer) => ready.push(chunk));
  stream.on('error', (error) => ((failure = error), wake()));
  stream.on('end', () => ((ended = true), wake()));
  const settle = (act: () => void): Promise<void> => new Promise((resolve) => ((wake = resolve), act()));
  for await (const chunk of chunks) {
    // Small pieces, since each may grow a thousandfold.
    for (let at = 0; at < chunk.length && !failure && !ended; at += constants.Z_DEFAULT_CHUNK) {
      await settle(() => stream.write(chunk.subarray(at, at + constants.Z_DEFAULT_CHUNK), () => wake()));
      yield* ready.splice(0);
    }
    if (failure) break;
  }
  if (!failure && !ended) await settle(() => stream.end());
  yield* ready;
  if (failure) onDamage(failure.message);
}

/** The content of a file, or of standard input for `-`, unzipped if it is gzipped. */
export async function readBytes(
  file: string,
  onDamage: (cause: string) => void,
  onRead?: (bytes: number) => void,
  source = readAsStream,
): Promise<AsyncIterable<Buffer>> {
  const [head, all] = await peek(readRaw(file, source, onRead), GZIP.length);
  return startsWith(head, GZIP) ? gunzip(all, onDamage) : all;
}

/** Some builds and archives date every file to 1970 or 1980. */
const LEAST_MODIFIED_MS = Date.UTC(2000, 0);

export function originOf(file: string): Origin {
  const modified = (file !== '-' && statSync(file, { throwIfNoEntry: false })?.mtimeMs) || 0;
  const time = Math.min(wallClock(), modified > LEAST_MODIFIED_MS ? modified * MILLISECOND : Infinity);
  return { name: file, writtenAt: () => time };
}
