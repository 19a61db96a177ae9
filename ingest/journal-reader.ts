import { closeSync, fstatSync, openSync, readSync, rmSync } from 'node:fs';
import { FrameScanner } from '../events/frame-scanner.js';
import { MAX_FRAME_BYTES, type Frame } from '../events/frame.js';
import { journalStart, listSegments } from './journal-segments.js';

/** A read is mostly one transaction, and all that comes of it is in memory at once. It must hold the largest frame. */
const READ_BYTES = MAX_FRAME_BYTES;

export interface JournalRead {
  /** Each with the position just after it. */
  readonly entries: { frame: Frame; position: number }[];
  /** Where to read next. */
  readonly position: number;
  /** Damage, each with the position just after it. */
  readonly losses: { bytes: number; position: number }[];
}

function readRange(path: string, from: number, most: number): { bytes: Buffer; toEnd: boolean } {
  const file = openSync(path, 'r');
  try {
    const left = Math.max(0, fstatSync(file).size - from);
    const bytes = Buffer.allocUnsafe(Math.min(left, most));
    return { bytes: bytes.subarray(0, readSync(file, bytes, 0, bytes.length, from)), toEnd: left <= most };
  } finally {
    closeSync(file);
  }
}

export class JournalReader {
  constructor(private readonly folder: string) {}

  /** The position of the oldest byte that it still has. */
  get start(): number {
    return journalStart(this.folder);
  }

  /** The start of the segment that a position is in, if it still has that. */
  segmentOf(position: number): number | undefined {
    return listSegments(this.folder).findLast(({ start }) => start <= position)?.start;
  }

  /** Some of the frames between two positions; at least one byte of progress if `from` is before `to`. */
  read(from: number, to: number): JournalRead {
    const segments = listSegments(this.folder);
    const index = segments.findLastIndex(({ start }) => start <= from);
    const next = Math.min(segments[index + 1]?.start ?? to, to);
    if (index < 0) return { entries: [], position: next, losses: [] };

    const { bytes, toEnd } = readRange(
      segments[index].path,
      from - segments[index].start,
      Math.min(READ_BYTES, next - from),
    );
    const losses: JournalRead['losses'] = [];
    const scanner = new FrameScanner((damage) =>
      losses.push({ bytes: damage.bytes, position: from + damage.offset + damage.bytes }),
    );
    const frames = scanner.push(bytes);
    const last = toEnd || from + bytes.length === next;
    if (last) frames.push(...scanner.end());
    const entries = frames.map((frame) => ({
      frame,
      position: from + frame.bytes.byteOffset - bytes.byteOffset + frame.bytes.length,
    }));
    if (last) return { entries, position: next, losses };
    if (frames.length > 0) return { entries, position: from + scanner.wholeTo, losses };
    return {
      entries,
      position: from + scanner.lostBytes,
      losses: [{ bytes: scanner.lostBytes, position: from + scanner.lostBytes }],
    };
  }

  /** Deletes the segments that lie wholly before a position. */
  discardBefore(position: number): void {
    const segments = listSegments(this.folder);
    segments.forEach(({ path }, i) => segments[i + 1]?.start <= position && rmSync(path, { force: true }));
  }
}
