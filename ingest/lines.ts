import { isUtf8 } from 'node:buffer';
import { peek } from './bytes.js';

export const MAX_LINE_BYTES = 1024 * 1024;
const [LF, CR] = [0x0a, 0x0d];
const SAMPLE_BYTES = 64 * 1024;

/** By its byte-order mark, or by the zero that pads an ASCII character. */
function utf16Order(head: Buffer): 'utf-16le' | 'utf-16be' | undefined {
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

function decodeLine(bytes: Buffer, from: number, to: number): string {
  const text = bytes.toString('utf8', from, to);
  const latin1 = text.includes('\ufffd') && !isUtf8(bytes.subarray(from, to));
  return latin1 ? bytes.toString('latin1', from, to) : text;
}

/**
 * Lines without their ends, a chunk's worth at a time; undefined stands for one past the limit.
 * Reads UTF-8, UTF-16 and, for a line that is not UTF-8, Latin-1.
 */
export async function* readLines(
  content: AsyncIterable<Buffer>,
  beforeUnendedLine = (): void => {},
): AsyncGenerator<(string | undefined)[]> {
  const [first, raw] = await peek(content, 4);
  const order = utf16Order(first);
  const [sample, chunks] = await peek(order ? toUtf8(raw, order) : raw, SAMPLE_BYTES);
  const separator = sample.includes(LF) || !sample.includes(CR) ? LF : CR;

  // Each line is decoded by itself: a slice of one big string would keep all of it in memory.
  const line = (bytes: Buffer, from: number, to: number): string | undefined => {
    if (tooLong || to - from > MAX_LINE_BYTES) return undefined;
    const text = decodeLine(bytes, from, bytes[to - 1] === CR && to > from ? to - 1 : to);
    return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
  };
  let rest: Buffer = Buffer.alloc(0);
  let tooLong = false;
  for await (const chunk of chunks) {
    const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    const lines = [];
    let from = 0;
    for (let to = bytes.indexOf(separator, rest.length); to >= 0; to = bytes.indexOf(separator, (from = to + 1))) {
      lines.push(line(bytes, from, to));
      tooLong = false;
    }
    tooLong ||= bytes.length - from > MAX_LINE_BYTES;
    rest = bytes.subarray(tooLong ? bytes.length : from);
    yield lines;
  }
  if (rest.length === 0 && !tooLong) return;
  beforeUnendedLine();
  yield [line(rest, 0, rest.length)];
}
