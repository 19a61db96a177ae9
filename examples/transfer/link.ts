import type { Socket } from 'node:net';

export const BLOCK_BYTES = 256 * 1024;

/** Comes before each file's bytes: the transfer's id as text, then the file's size. */
export const HEADER_BYTES = 36 + 4;

export interface FileHeader {
  guid: string;
  size: number;
}

export function encodeHeader({ guid, size }: FileHeader): Buffer {
  const bytes = Buffer.alloc(HEADER_BYTES);
  bytes.write(guid);
  bytes.writeUInt32LE(size, 36);
  return bytes;
}

export function decodeHeader(bytes: Buffer): FileHeader {
  return { guid: bytes.toString('latin1', 0, 36), size: bytes.readUInt32LE(36) };
}

/** A socket that is read in pieces of a known size. */
export class Link {
  private readonly chunks: AsyncIterator<Buffer>;
  private held: Buffer = Buffer.alloc(0);

  constructor(private readonly socket: Socket) {
    // Errors reach the caller through `fill` and `write`.
    socket.on('error', () => {});
    this.chunks = socket.setNoDelay()[Symbol.asyncIterator]();
  }

  async fill(target: Buffer): Promise<Buffer> {
    for (let filled = 0; filled < target.length;) {
      if (this.held.length === 0) {
        const next = await this.chunks.next();
        if (next.done) throw new Error('the other end hung up');
        this.held = next.value;
      }
      const copied = this.held.copy(target, filled);
      this.held = this.held.subarray(copied);
      filled += copied;
    }
    return target;
  }

  /** Resolves once the kernel has the bytes, so it waits only while the socket's buffer is full. */
  write(bytes: Buffer): Promise<void> {
    return new Promise((resolve, reject) => this.socket.write(bytes, (error) => (error ? reject(error) : resolve())));
  }
}
