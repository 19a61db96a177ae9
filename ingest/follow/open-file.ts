import { randomUUID } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync, rmSync, writeFileSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { GZIP, readBytes } from '../bytes.js';

export const inodeOf = ({ dev, ino }: Stats): string => `${dev}:${ino}`;
/** It changes when the file does. */
export const signatureOf = (stats: Stats): string => `${inodeOf(stats)}:${stats.size}:${stats.mtimeMs}`;

/** A file's content by position. That of a gzipped one is unpacked, as it stands when it is opened. */
export class OpenFile {
  private constructor(
    readonly path: string,
    private readonly handle: number,
    private readonly packed?: Stats,
  ) {}

  static async open(path: string, scratch: string): Promise<OpenFile> {
    const plain = new OpenFile(path, openSync(path, 'r'));
    if (!plain.read(0, GZIP.length).equals(GZIP)) return plain;
    const [stats, copy] = [plain.stats(), join(scratch, `unpacked-${randomUUID()}`)];
    plain.close();
    const unpacked = new OpenFile(path, openSync(copy, 'w+', 0o600), stats);
    try {
      rmSync(copy);
      // One that is cut short is still being written, and is opened again when it has changed.
      for await (const chunk of await readBytes(path, () => {})) writeFileSync(unpacked.handle, chunk);
      return unpacked;
    } catch (error) {
      unpacked.close();
      throw error;
    }
  }

  get isSnapshot(): boolean {
    return this.packed !== undefined;
  }

  get size(): number {
    return fstatSync(this.handle).size;
  }

  stats(): Stats {
    return this.packed ?? fstatSync(this.handle);
  }

  read(position: number, most: number): Buffer {
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(most, this.size - position)));
    return bytes.subarray(0, readSync(this.handle, bytes, 0, bytes.length, position));
  }

  /** Those just before a position. */
  before(position: number, most: number): Buffer {
    return this.read(Math.max(0, position - most), Math.min(position, most));
  }

  close(): void {
    closeSync(this.handle);
  }
}
