import type { Batch } from '../events/batch.js';
import { InputError } from '../events/errors.js';
import { decodeFrame } from '../events/frame-decoder.js';
import { FrameScanner } from '../events/frame-scanner.js';
import { FrameKind, MAGIC, MAX_FRAME_BYTES, type Frame } from '../events/frame.js';
import { plural } from '../events/text.js';
import { originOf, peek, startsWith } from './bytes.js';
import { newReport, readLogBytes, rejectIn, type InputReport } from './input-report.js';
import { LogText, UnknownFormat, type LogOptions } from './log-text.js';
import type { SeenFrames } from './seen-frames.js';
import { isWorthAThread, threadedBatches } from './threaded-text.js';

const unpackedBy = (program: string): string =>
  `it is compressed with ${program}, so pipe it in: ${program} -dc FILE | gridlog … -`;
const PACKINGS = [
  ['425a68', unpackedBy('bzip2')],
  ['fd377a585a', unpackedBy('xz')],
  ['28b52ffd', unpackedBy('zstd')],
  ['504b0304', 'it is a zip file or a spreadsheet, so unpack it or save it as CSV'],
];

/** Reads one log as a stream of batches, whatever its format. The report fills in as it goes. */
export class LogFile {
  readonly report: InputReport;

  constructor(
    file: string,
    private readonly seen: SeenFrames,
    private readonly options: LogOptions = {},
  ) {
    this.report = newReport(file);
  }

  async *batches(): AsyncGenerator<Batch> {
    const { report, options } = this;
    const bytes = await readLogBytes(report);
    // The first frame may be damaged, so the mark is looked for as far as the second.
    const [head, content] = await peek(bytes, MAX_FRAME_BYTES + MAGIC.length);
    const packing = PACKINGS.find(([mark]) => startsWith(head, Buffer.from(mark, 'hex')));
    if (packing) throw new UnknownFormat(`${report.file}: ${packing[1]}`);
    const isThreaded = !head.includes(MAGIC) && isWorthAThread(report.file, options);
    if (isThreaded) await bytes[Symbol.asyncIterator]().return?.();
    const batches = head.includes(MAGIC)
      ? this.readFrames(content)
      : isThreaded
        ? threadedBatches(report, options)
        : new LogText(report, originOf(report.file), options).batches(content);
    for await (const batch of batches) {
      report.events += batch.length;
      options.watcher?.batched(batch);
      if (batch.length > 0) yield batch;
    }
  }

  private async *readFrames(content: AsyncIterable<Buffer>): AsyncGenerator<Batch> {
    this.report.format = 'binary';
    const scanner = new FrameScanner(({ offset, bytes }) => {
      this.report.lostBytes += bytes;
      this.reject(`${plural(bytes, 'byte')} from byte ${offset} on are damaged or cut short, and were skipped`);
    });
    for await (const chunk of content) yield* this.decode(scanner.push(chunk));
    yield* this.decode(scanner.end());
  }

  private *decode(frames: Frame[]): Generator<Batch> {
    for (const frame of frames.filter(({ kind }) => kind === FrameKind.events)) {
      try {
        if (this.seen.add(frame.stream, frame.sequence)) yield decodeFrame(frame);
        else this.report.repeatedFrames++;
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        this.report.lostBytes += frame.bytes.length;
        this.reject(`frame ${frame.sequence} of stream ${frame.stream} was skipped: ${error.message}`);
      }
    }
  }

  private reject(reason: string): void {
    rejectIn(this.report, '', reason);
  }
}
