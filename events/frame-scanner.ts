import { checksumHolds, frameSize, HEADER_BYTES, MAGIC, MAX_FRAME_BYTES, openFrame, type Frame } from './frame.js';

export interface Damage {
  readonly offset: number;
  readonly bytes: number;
}

/** Cuts a stream of bytes into frames. It skips what is damaged and finds the next whole frame. */
export class FrameScanner {
  /** Bytes passed over so far, counting damage whose end has not been found yet. */
  lostBytes = 0;
  /** Where in the stream the last whole frame ended. */
  wholeTo = 0;
  private chunks: Buffer[] = [];
  private held = 0;
  private needed = HEADER_BYTES;
  private offset = 0;

  constructor(private readonly onDamage: (damage: Damage) => void = () => {}) {}

  /** The frames returned share memory with the chunks that they came in. */
  push(chunk: Buffer): Frame[] {
    this.chunks.push(chunk);
    this.held += chunk.length;
    return this.held < this.needed ? [] : this.scan(false);
  }

  /** A frame that is still incomplete is now damage, and whole frames may lie behind its header. */
  end(): Frame[] {
    const frames = this.scan(true);
    this.reportDamageUpTo(this.offset);
    return frames;
  }

  private scan(ended: boolean): Frame[] {
    const bytes = this.chunks.length === 1 ? this.chunks[0] : Buffer.concat(this.chunks);
    const frames: Frame[] = [];
    let at = 0;
    while (at < bytes.length) {
      const left = bytes.length - at;
      const marked = left >= HEADER_BYTES && bytes.readUInt32LE(at) === MAGIC.readUInt32LE(0);
      this.needed = marked ? frameSize(bytes, at) : HEADER_BYTES;
      const possible = this.needed <= MAX_FRAME_BYTES;
      if (possible && left < this.needed && !ended) break;
      const candidate = bytes.subarray(at, at + this.needed);
      if (marked && possible && left >= this.needed && checksumHolds(candidate)) {
        this.reportDamageUpTo(this.offset + at);
        frames.push(openFrame(candidate));
        at += candidate.length;
        this.wholeTo = this.offset + at;
      } else {
        const next = bytes.indexOf(MAGIC[0], at + 1);
        const skipped = (next < 0 ? bytes.length : next) - at;
        this.lostBytes += skipped;
        at += skipped;
      }
      this.needed = HEADER_BYTES;
    }
    this.offset += at;
    this.held = bytes.length - at;
    this.chunks = this.held > 0 ? [bytes.subarray(at)] : [];
    return frames;
  }

  private reportDamageUpTo(offset: number): void {
    if (offset > this.wholeTo) this.onDamage({ offset: this.wholeTo, bytes: offset - this.wholeTo });
  }
}
