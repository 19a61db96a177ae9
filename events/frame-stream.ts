import { checksumHolds, frameSize, HEADER_BYTES, MAGIC, MAX_FRAME_BYTES, openFrame, type Frame } from './frame.js';

/**
 * Cuts what comes over a connection into frames. Unlike a file's scanner it stops at the first fault: the sender
 * can send again, and what follows garbage may be the body of a web page's request.
 */
export class FrameStream {
  maxBytes = MAX_FRAME_BYTES;
  fault: 'garbage' | 'tooLarge' | undefined;
  /** The frame, or the header, that has come only in part. */
  private partial: Buffer | undefined;
  private filled = 0;

  /** The memory that an incomplete frame holds. */
  get heldBytes(): number {
    return this.partial?.length ?? 0;
  }

  *push(chunk: Buffer): Generator<Frame> {
    for (let at = 0; at < chunk.length && !this.fault;) {
      let bytes = this.partial;
      if (bytes) {
        const copied = chunk.copy(bytes, this.filled, at);
        at += copied;
        this.filled += copied;
        bytes = bytes.subarray(0, this.filled);
      } else bytes = chunk.subarray(at);

      const size = this.sizeOf(bytes);
      if (this.fault) return;
      if (!this.partial) at += Math.min(size, bytes.length);
      if (bytes.length >= size) {
        this.partial = undefined;
        const frame = bytes.subarray(0, size);
        if (checksumHolds(frame)) yield openFrame(frame);
        else this.fault = 'garbage';
      } else if (this.partial?.length !== size) this.filled = bytes.copy((this.partial = Buffer.allocUnsafe(size)));
    }
  }

  /** As far as the bytes so far tell. */
  private sizeOf(bytes: Buffer): number {
    const size = bytes.length < HEADER_BYTES ? HEADER_BYTES : frameSize(bytes, 0);
    if (MAGIC.some((byte, i) => i < bytes.length && bytes[i] !== byte)) this.fault = 'garbage';
    else if (size > this.maxBytes) this.fault = 'tooLarge';
    return size;
  }
}
