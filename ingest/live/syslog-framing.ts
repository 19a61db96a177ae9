import { decodeLine, LF, MAX_LINE_BYTES, type LineTaker } from '../lines.js';

const COUNTED = /^[1-9]\d{0,8} </;
const MAYBE_COUNTED = /^\d{1,9} ?$/;

/** Cuts a TCP stream into messages, each with its length in front or a line end behind (RFC 6587). */
export class SyslogSplitter {
  private rest: Buffer = Buffer.alloc(0);
  /** What is still to come of a message that is too long: a number of bytes, or up to a line end. */
  private skipping: number | 'line' = 0;

  constructor(private readonly taker: LineTaker) {}

  get heldBytes(): number {
    return this.rest.length;
  }

  push(chunk: Buffer): void {
    const bytes = this.rest.length > 0 ? Buffer.concat([this.rest, chunk]) : chunk;
    let at = 0;
    for (let next; at < bytes.length && (next = this.next(bytes, at)) > at;) at = next;
    this.rest = bytes.subarray(at);
  }

  end(): void {
    const { rest } = this;
    this.rest = Buffer.alloc(0);
    if (rest.length > 0) this.taker.line(decodeLine(rest));
  }

  /** Where the message at `at` ends; `at` itself if it is not whole yet. */
  private next(bytes: Buffer, at: number): number {
    const { skipping, taker } = this;
    if (typeof skipping === 'number' && skipping > 0) {
      this.skipping = Math.max(0, skipping - (bytes.length - at));
      return Math.min(bytes.length, at + skipping);
    }
    const head = skipping === 0 ? bytes.toString('latin1', at, at + 12) : '';
    if (MAYBE_COUNTED.test(head)) return at;
    if (COUNTED.test(head)) {
      const [from, size] = [at + head.indexOf('<'), parseInt(head, 10)];
      if (size <= MAX_LINE_BYTES && from + size > bytes.length) return at;
      taker.line(size > MAX_LINE_BYTES ? undefined : decodeLine(bytes, from, from + size));
      this.skipping = size > MAX_LINE_BYTES ? size : 0;
      return from + size - this.skipping;
    }
    // Python ends each with a zero.
    let end = at;
    while (end < bytes.length && bytes[end] !== LF && bytes[end] !== 0) end++;
    const [isWhole, isTooLong] = [end < bytes.length, end - at > MAX_LINE_BYTES];
    if (skipping === 0 && !isWhole && !isTooLong) return at;
    if (skipping === 0) taker.line(isTooLong ? undefined : decodeLine(bytes, at, end));
    this.skipping = isWhole ? 0 : 'line';
    return end + Number(isWhole);
  }
}
