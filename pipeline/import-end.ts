import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { moveMark, newMark, type Mark } from '../ingest/follow/mark.js';
import { OpenFile } from '../ingest/follow/open-file.js';
import type { InputReport } from '../ingest/input-report.js';
import { decodeLine, LF, MAX_LINE_BYTES, utf16Order } from '../ingest/lines.js';

const HEAD_BYTES = 4096;
const READ_BYTES = 1024 * 1024;

/** Undefined for a pipe, which can be read only once, and for what cannot be read. */
function headOf(path: string): Buffer | undefined {
  let handle: number | undefined;
  try {
    if (path === '-' || !statSync(path).isFile()) return undefined;
    const bytes = Buffer.alloc(HEAD_BYTES);
    return bytes.subarray(0, readSync((handle = openSync(path, 'r')), bytes));
  } catch {
    return undefined;
  } finally {
    if (handle !== undefined) closeSync(handle);
  }
}

function linesBefore(file: OpenFile, end: number): number {
  let lines = 0;
  for (let from = 0; from < end; from += READ_BYTES) {
    const bytes = file.read(from, Math.min(READ_BYTES, end - from));
    for (let at = -1; (at = bytes.indexOf(LF, at + 1)) >= 0;) lines++;
  }
  return lines;
}

/** Finds where an import ended in one log, which may have grown since. Make it before the log is read. */
export class ImportEnd {
  lastRejected: string | undefined;
  private readonly head: Buffer | undefined;

  constructor(private readonly path: string) {
    this.head = headOf(path);
  }

  /** Undefined for a log that cannot be followed, or whose name another has taken meanwhile. */
  async mark(
    { format, events, bytesRead = 0 }: InputReport,
    heldBack: boolean,
    scratch: string,
  ): Promise<Mark | undefined> {
    const { path, head } = this;
    if (format === 'binary' || events === 0 || !head || !headOf(path)?.subarray(0, head.length).equals(head)) return;
    const file = await OpenFile.open(path, scratch);
    try {
      if (file.isSnapshot ? file.stats().size !== bytesRead : file.size < bytesRead) return;
      let end = file.isSnapshot ? file.size : bytesRead;
      // A half-written line that was not imported is for the server to read.
      const last = file.before(end, MAX_LINE_BYTES);
      const unended = last.subarray(last.lastIndexOf(LF) + 1);
      const isLeft = heldBack || this.lastRejected?.endsWith(decodeLine(unended));
      if (isLeft && !utf16Order(file.read(0, 4))) end -= unended.length;
      const mark = newMark('');
      moveMark(mark, file, end, linesBefore(file, end));
      return mark;
    } finally {
      file.close();
    }
  }
}
