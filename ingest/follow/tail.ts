import { hostname } from 'node:os';
import { MILLISECOND } from '../../events/time.js';
import { LF, LineSplitter, utf16Order } from '../lines.js';
import type { Intake } from '../live/intake.js';
import { LineFeed } from '../live/line-feed.js';
import { Outlet } from '../live/outlet.js';
import type { Followed } from './followed.js';
import { moveMark, type Mark } from './mark.js';
import type { OpenFile } from './open-file.js';

const READ_BYTES = 256 * 1024;
/** A table's header lies within this much of its beginning. */
const PRIMING_BYTES = 64 * 1024;

/** Reads one file on from its mark, which it moves only past whole records. */
export class Tail {
  readonly outlet: Outlet;
  private readonly feed: LineFeed;
  private lines: LineSplitter;
  private position: number;

  constructor(
    intake: Intake,
    { host = hostname(), ...reading }: Followed,
    readonly file: OpenFile,
    readonly mark: Mark,
  ) {
    const writtenAt = (): number => Math.round(file.stats().mtimeMs) * MILLISECOND;
    this.feed = new LineFeed(intake, { name: file.path, host, file: { reading, writtenAt } });
    this.outlet = new Outlet(intake, file.path);
    const { feed } = this;
    [this.lines, this.position, feed.isMuted] = [new LineSplitter(feed.records), 0, true];
    if (mark.table) feed.records.line(mark.table.header);
    this.take(file.read(0, Math.min(mark.offset, PRIMING_BYTES)));
    feed.records.end();
    feed.take();
    [this.lines, this.position, feed.isMuted] = [new LineSplitter(feed.records), mark.offset, false];
    feed.records.lines = mark.lines;
  }

  get isAtEnd(): boolean {
    return this.file.size - this.position < (this.encoding ? 2 : 1);
  }

  get idleMs(): number {
    return Date.now() - this.file.stats().mtimeMs;
  }

  /** Whether a line or a record is begun and not ended. */
  get isOpenEnded(): boolean {
    return this.mark.offset < this.position;
  }

  /** The frames of the next stretch. Only `isFinal` takes a line that has no end. */
  read(isFinal: boolean): Buffer[] {
    const { feed, file, mark } = this;
    let whole = this.take(file.read(this.position, READ_BYTES));
    if (isFinal && this.isAtEnd) {
      this.lines.end();
      feed.records.end();
      whole = { offset: this.position, lines: feed.records.lines };
    }
    if (whole) moveMark(mark, file, whole.offset, whole.lines);
    const { header } = feed;
    if (header !== undefined) mark.table = { path: mark.table?.path ?? file.path, header };
    return this.outlet.pack(feed.take(), this.idleMs / 1000);
  }

  close(): void {
    this.outlet.close();
    this.file.close();
  }

  private get encoding(): ReturnType<typeof utf16Order> {
    return utf16Order(this.file.read(0, 4));
  }

  /** Returns where the last whole record ended. */
  private take(bytes: Buffer): Pick<Mark, 'offset' | 'lines'> | undefined {
    const [{ encoding, lines }, { records }] = [this, this.feed];
    const lineEnd = Buffer.from(encoding === undefined ? [LF] : encoding === 'utf-16le' ? [LF, 0] : [0, LF]);
    const size = bytes.length - (bytes.length % lineEnd.length);
    let [from, whole] = [0, undefined as ReturnType<Tail['take']>];
    // A writer that keeps its place in a file that was truncated leaves zeros before it.
    if (!encoding && lines.heldBytes === 0) while (from < size && bytes[from] === 0) from++;
    while (from < size) {
      let at = bytes.indexOf(lineEnd, from);
      while (at >= 0 && at % lineEnd.length !== 0) at = bytes.indexOf(lineEnd, at + 1);
      const piece = bytes.subarray(from, (from = at < 0 ? size : at + lineEnd.length));
      lines.push(encoding ? Buffer.from(new TextDecoder(encoding).decode(piece)) : piece);
      if (at >= 0 && records.openLines === 0) whole = { offset: this.position + from, lines: records.lines };
    }
    this.position += size;
    return whole;
  }
}
