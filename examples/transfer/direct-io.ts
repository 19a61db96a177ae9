// Reading and writing past the page cache, so that a disk's own speed shows. Linux only.
import { constants } from 'node:fs';

export const DIRECT = constants.O_DIRECT;

const WASM_PAGE_BYTES = 64 * 1024;
declare const WebAssembly: { Memory: new (pages: { initial: number }) => { buffer: ArrayBuffer } };

/** Direct I/O needs memory that starts at a page boundary, and in Node only WebAssembly's does. */
export function alignedBuffer(bytes: number): Buffer {
  const { buffer } = new WebAssembly.Memory({ initial: Math.ceil(bytes / WASM_PAGE_BYTES) });
  return Buffer.from(buffer, 0, bytes);
}
