import type { Socket } from 'node:net';

export const BLOCK_BYTES = 256 * 1024;

/** Comes before each block: the transfer's id as text, then where the block goes and its size. */
export const HEADER_BYTES = 36 + 4 + 4;

export interface BlockHeader {
  guid: string;
  offset: number;
  size: number;
}

export function encodeHeader({ guid, offset, size }: BlockHeader): Buffer {
  const bytes = Buffer.alloc(HEADER_BYTES);
  bytes.write(guid);
  bytes.writeUInt32LE(offset, 36);
  bytes.writeUInt32LE(size, 40);
  return bytes;
}

export function decodeHeader(bytes: Buffer): BlockHeader {
  return {
    guid: bytes.toString('latin1', 0, 36),
    offset: bytes.readUInt32LE(36),
    size: Math.min(bytes.readUInt32LE(40), BLOCK_BYTES),
  };
}

/** A socket that is read in pieces of a known size. */
export class Link {
  private readonly chunks: AsyncIterator<Buffer>;
  private held: Buffer = Buffer.alloc(0);

  constructor(private readonly socket: Socket) {
    this.chunks = socket.setNoDelay()[Symbol.asyncIterator]();
  }

  async read(size: number): Promise<Buffer> {
    while (this.held.length < size) {
      const next = await this.chunks.next();
      if (next.done) throw new Error('the other end hung up');
      this.held = Buffer.concat([this.held, next.value]);
    }
    const bytes = this.held.subarray(0, size);
    this.held = this.held.subarray(size);
    return bytes;
  }

  write(bytes: Buffer): Promise<void> {
    return new Promise((resolve, reject) => this.socket.write(bytes, (error) => (error ? reject(error) : resolve())));
  }
}
