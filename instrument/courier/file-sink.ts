import { closeSync, constants, fstatSync, openSync, writeSync } from 'node:fs';
import { causeOf, errorCode } from '../../events/errors.js';
import { formatNetlogger } from '../../events/formats/netlogger-writer.js';
import { decodeFrame } from '../../events/frame-decoder.js';
import { openFrame } from '../../events/frame.js';
import { describeDestination, type Destination } from '../destination.js';
import type { Complain } from '../settings.js';
import type { Backlog, Sink } from './backlog.js';

const STDOUT = 1;
// Not blocking, or a named pipe that nobody reads would keep the process from ever exiting.
const APPEND = constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT | constants.O_NONBLOCK;

/** A write to a pipe of up to this many bytes is never mixed with another thread's or process's. */
const ATOMIC_BYTES = 4096;
const LF = 10;

/** As many whole lines as go in one such write, or else one long line. */
const pieceOf = (text: Buffer): number =>
  text.lastIndexOf(LF, ATOMIC_BYTES - 1) + 1 || text.indexOf(LF) + 1 || text.length;

/** Appends frames, or their events as text, to a file or to standard output. */
export class FileSink implements Sink {
  progress = 0;
  private file: number | undefined;
  /** What is left to write of the oldest frame. */
  private unwritten: Buffer | undefined;
  private failing = false;
  private retry?: NodeJS.Timeout;

  constructor(
    private readonly to: Exclude<Destination, { kind: 'tcp' }>,
    private readonly backlog: Backlog,
    private readonly complain: Complain,
  ) {
    // Creates the file, so that a wrong path shows at once.
    this.attempt(() => this.open());
  }

  pump(): void {
    if (this.backlog.parcels.length > 0) this.attempt(() => this.writeBacklog());
  }

  isSettled(): boolean {
    return this.backlog.parcels.length === 0 || this.failing;
  }

  close(): void {
    this.pump();
    clearTimeout(this.retry);
    this.closeFile();
  }

  private attempt(work: () => void): void {
    try {
      work();
      this.failing = false;
    } catch (error) {
      if (errorCode(error) === 'EAGAIN') {
        clearTimeout(this.retry);
        this.retry = setTimeout(() => this.pump(), 1);
        return;
      }
      if (!this.failing)
        this.complain(`cannot write to ${describeDestination(this.to)}: ${causeOf(error)}; will keep trying`);
      this.failing = true;
      this.closeFile();
    }
    // A file is opened anew each time, so that log rotation needs no signal. A pipe would take that for its end.
    if (this.file !== undefined && fstatSync(this.file).isFile()) this.closeFile();
  }

  private writeBacklog(): void {
    const { backlog, to } = this;
    const file = this.open();
    const isText = !(to.kind === 'file' && to.binary);
    const inPieces = isText && !fstatSync(file).isFile();
    while (backlog.parcels.length > 0) {
      const { bytes } = backlog.parcels[0];
      this.unwritten ??= isText ? Buffer.from(formatNetlogger(decodeFrame(openFrame(bytes)))) : bytes;
      while (this.unwritten.length > 0) {
        const length = inPieces ? pieceOf(this.unwritten) : this.unwritten.length;
        this.unwritten = this.unwritten.subarray(writeSync(file, this.unwritten, 0, length));
        this.progress++;
      }
      this.unwritten = undefined;
      backlog.release();
    }
  }

  private open(): number {
    return this.to.kind === 'stdout' ? STDOUT : (this.file ??= openSync(this.to.path, APPEND));
  }

  private closeFile(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
  }
}
