// kafkajs has only gzip. A broker may compress anew with any of these, and so may those who write the topics that we read.
import { createRequire } from 'node:module';
import { decompress as unzstd } from 'fzstd';

const require = createRequire(import.meta.url);
const snappy = require('snappyjs') as { uncompress(bytes: Buffer): Buffer };
const lz4 = require('lz4js') as { decompress(bytes: Buffer): Uint8Array };

/** Java wraps Snappy in blocks of its own, after this and two version numbers. */
const XERIAL = Buffer.from('\x82SNAPPY\0', 'latin1');

function unsnappy(bytes: Buffer): Buffer {
  if (!bytes.subarray(0, XERIAL.length).equals(XERIAL)) return snappy.uncompress(bytes);
  const blocks: Buffer[] = [];
  for (let at = XERIAL.length + 8, size; at < bytes.length; at += 4 + size) {
    size = bytes.readUInt32BE(at);
    blocks.push(snappy.uncompress(bytes.subarray(at + 4, at + 4 + size)));
  }
  return Buffer.concat(blocks);
}

export const DECOMPRESSORS = {
  Snappy: unsnappy,
  LZ4: (bytes: Buffer): Buffer => Buffer.from(lz4.decompress(bytes)),
  ZSTD: (bytes: Buffer): Buffer => Buffer.from(unzstd(bytes)),
};
