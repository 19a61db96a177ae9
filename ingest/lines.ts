import { isUtf8 } from 'node:buffer';
import { peek } from './bytes.js';

export const MAX_LINE_BYTES = 1024 * 1024;
export const [LF, CR] = [0x0a, 0x0d];
const SAMPLE_BYTES = 64 * 1024;
const NOTHING: Buffer = Buffer.alloc(0);

/** By its byte-order mark, or by the zero that pads an ASCII character. */
export function utf16Order(head: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if (head.length < 4) return undefined;
  if (head.readUInt16LE(0) === 0xfeff || (head[0] !== 0 && head[1] === 0 && head[3] === 0)) return 'utf-16le';
  if (head.readUInt16BE(0) === 0xfeff || (head[0] === 0 && head[1] !== 0 && head[2] === 0)) return 'utf-16be';
  return undefined;
}

async function* toUtf8(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}

/** Text with any UTF-16 turned into UTF-8, and the byte that ends its lines. */
export async function openText(
  content: AsyncIterable<Buffer>,
): Promise<[chunks: AsyncIterable<Buffer>, separator: number]> {
  const [first, raw] = await peek(content, 4);
  const order = utf16Order(first);
  const [sample, chunks] = await peek(order ? toUtf8(raw, order) : raw, SAMPLE_BYTES);
  return [chunks, sample.includes(LF) || !sample.includes(CR) ? LF : CR];
}

/** As UTF-8 or, if it is not that, as Latin-1. Each line is decoded by itself: a slice of one big string would keep all of it in memory. */
export function decodeLine(bytes: Buffer, from = 0, end = bytes.length): string {
  const to = bytes[end - 1] === CR && end > from ? end - 1 : end;
  const text = bytes.toString('utf8', from, to);
  if (text.includes('\ufffd') && !isUtf8(bytes.subarray(from, to))) return bytes.toString('latin1', from, to);
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
}

export interface LineTaker {
  /** Without its end. Undefined stands for one past the limit. */
  line(text: string | undefined): void;
  /** May take whole lines between the two places, and returns how far it got. */
  skim?(bytes: Buffer, from: number, to: number): number;
}

export class LineSplitter {
  private rest = NOTHING;
  private isTooLong = false;

  constructor(
    private readonly taker: LineTaker,
    private readonly separator = LF,
  ) {}

  /** Of a line that has not ended yet. */
  get heldBytes(): number {
    return this.rest.length + Number(this.isTooLong);
  }

  push(chunk: Buffer): void {
    const { separator, taker } = this;
    const end = chunk.lastIndexOf(separator) + 1;
    let from = 0;
    if (end > 0 && this.heldBytes > 0) {
      from = chunk.indexOf(separator) + 1;
      this.hold(chunk.subarray(0, from - 1));
      this.end();
    }
    while ((from = (separator === LF && taker.skim?.(chunk, from, end)) || from) < end) {
      const to = chunk.indexOf(separator, from);
      taker.line(to - from > MAX_LINE_BYTES ? undefined : decodeLine(chunk, from, to));
      from = to + 1;
    }
    this.hold(chunk.subarray(end));
  }

  /** Hands on a last line that has no end. */
  end(): void {
    if (this.heldBytes === 0) return;
    const line = this.isTooLong ? undefined : decodeLine(this.rest);
    [this.rest, this.isTooLong] = [NOTHING, false];
    this.taker.line(line);
  }

  private hold(more: Buffer): void {
    this.isTooLong ||= this.rest.length + more.length > MAX_LINE_BYTES;
    if (more.length > 0) this.rest = this.isTooLong ? NOTHING : Buffer.concat([this.rest, more]);
  }
}

/** For a small file, such as the configuration. */
export async function readWholeText(content: AsyncIterable<Buffer>): Promise<string> {
  const [chunks, separator] = await openText(content);
  let text = '';
  const lines = new LineSplitter({ line: (line) => void (text += `${line}\n`) }, separator);
  for await (const chunk of chunks) lines.push(chunk);
  lines.end();
  return text;
}
