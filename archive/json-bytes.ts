import type { Value } from '../events/model.js';
import { valueJson } from '../events/json.js';

const [MINUS, ZERO] = [0x2d, 0x30];
const BILLION = 1e9;

/** Builds JSON in a buffer. Joining strings for each event would cost more in garbage than the database does in all. */
export class JsonBytes {
  length = 0;
  private bytes = Buffer.allocUnsafe(128 * 1024);

  /** Text that was encoded beforehand. */
  raw(text: Uint8Array): void {
    this.makeRoom(text.length);
    const { bytes, length } = this;
    for (let i = 0; i < text.length; i++) bytes[length + i] = text[i];
    this.length = length + text.length;
  }

  /** It must be a safe integer. */
  integer(number: number): void {
    this.makeRoom(17);
    if (number < 0) this.bytes[this.length++] = MINUS;
    const size = Math.abs(number);
    const low = size < BILLION ? size : size - Math.floor(size / BILLION) * BILLION;
    // The quotient may have been rounded up.
    const rest = low < 0 ? low + BILLION : low;
    if (size >= BILLION) this.digits(((size - rest) / BILLION) | 0, 1);
    this.digits(rest | 0, size < BILLION ? 1 : 9);
  }

  value(value: Value): void {
    const json = valueJson(value);
    this.makeRoom(3 * json.length);
    if (typeof value === 'string') this.length += this.bytes.write(json, this.length);
    else for (let i = 0; i < json.length; i++) this.bytes[this.length++] = json.charCodeAt(i);
  }

  take(): string {
    const text = this.bytes.toString('utf8', 0, this.length);
    this.length = 0;
    return text;
  }

  private digits(number: number, least: number): void {
    let count = least;
    for (let limit = least === 1 ? 10 : BILLION; number >= limit; limit *= 10) count++;
    for (let at = this.length + count - 1; at >= this.length; at--) {
      const rest = (number / 10) | 0;
      this.bytes[at] = ZERO + number - rest * 10;
      number = rest;
    }
    this.length += count;
  }

  private makeRoom(size: number): void {
    if (this.length + size > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * (this.length + size));
  }
}
