import { BatchBuilder, type ParsedEvent } from '../events/batch-builder.js';
import type { Batch } from '../events/batch.js';
import { InputError } from '../events/errors.js';
import { BadLine, type TextFormat } from '../events/formats/format.js';
import { TEXT_FORMATS } from '../events/formats/index.js';
import { decodeFrame } from '../events/frame-decoder.js';
import { FrameScanner } from '../events/frame-scanner.js';
import { FrameKind, MAGIC, MAX_FRAME_BYTES, type Frame } from '../events/frame.js';
import { plural, quoted } from '../events/text.js';
import { peek, readBytes } from './bytes.js';
import { MAX_LINE_BYTES, readLines } from './lines.js';
import type { SeenFrames } from './seen-frames.js';

const BATCH_EVENTS = 1024;
/** A server log may hold a lot else before its first transfer. */
const MAX_LINES_TO_RECOGNISE = 100_000;
const MAX_BYTES_TO_RECOGNISE = 32 * 1024 * 1024;
const MAX_PROBLEMS_KEPT = 10;

export interface InputReport {
  readonly file: string;
  format: string;
  events: number;
  /** Lines, frames or damaged stretches that could not be read. */
  rejected: number;
  /** Binary logs only. */
  lostBytes: number;
  repeatedFrames: number;
  /** The first few, each naming its place and cause. */
  readonly problems: string[];
  readonly assumptions: string[];
}

/** Is shown the lines of a text log that are events, and then the batch that they went into. */
export interface LineWatcher {
  /** False leaves the event out. */
  admit(event: ParsedEvent, line: string, ended: boolean): boolean;
  batched(batch: Batch): void;
}

/** Reads one log as a stream of batches, whatever its format. The report fills in as it goes. */
export class LogFile {
  readonly report: InputReport;
  private linesAreEnded = true;

  constructor(
    file: string,
    private readonly seen: SeenFrames,
    private readonly watcher?: LineWatcher,
  ) {
    this.report = {
      file,
      format: 'empty',
      events: 0,
      rejected: 0,
      lostBytes: 0,
      repeatedFrames: 0,
      problems: [],
      assumptions: [],
    };
  }

  async *batches(): AsyncGenerator<Batch> {
    const bytes = await readBytes(this.report.file, (cause) =>
      this.reject('', `the gzip data is damaged or cut short (${cause}); what came before the damage was read`),
    );
    // The first frame may be damaged, so the mark is looked for as far as the second.
    const [head, content] = await peek(bytes, MAX_FRAME_BYTES + MAGIC.length);
    for await (const batch of head.includes(MAGIC) ? this.readFrames(content) : this.readText(content)) {
      this.report.events += batch.length;
      this.watcher?.batched(batch);
      if (batch.length > 0) yield batch;
    }
  }

  private async *readFrames(content: AsyncIterable<Buffer>): AsyncGenerator<Batch> {
    this.report.format = 'binary';
    const scanner = new FrameScanner(({ offset, bytes }) => {
      this.report.lostBytes += bytes;
      this.reject('', `${plural(bytes, 'byte')} from byte ${offset} on are damaged or cut short, and were skipped`);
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
        this.reject('', `frame ${frame.sequence} of stream ${frame.stream} was skipped: ${error.message}`);
      }
    }
  }

  private async *readText(content: AsyncIterable<Buffer>): AsyncGenerator<Batch> {
    const builder = new BatchBuilder(this.report.file);
    let format: TextFormat | undefined;
    let pending: (string | undefined)[] = [];
    let [number, searched] = [0, 0];
    for await (const lines of readLines(content, () => (this.linesAreEnded = false))) {
      pending = pending.concat(lines);
      for (let i = 0; i < lines.length && !format; i++) {
        const line = lines[i] ?? '';
        format = isBlank(line) ? undefined : TEXT_FORMATS.find((candidate) => candidate.recognises(line.trim()));
        searched += line.length;
      }
      if (!format && (pending.length > MAX_LINES_TO_RECOGNISE || searched > MAX_BYTES_TO_RECOGNISE)) break;
      if (!format) continue;
      this.report.format = format.name;
      for (const line of pending) {
        this.parseLine(format, line, ++number, builder);
        if (builder.length >= BATCH_EVENTS) yield builder.take();
      }
      pending = [];
    }
    const first = pending.findIndex((line) => line === undefined || !isBlank(line));
    if (first >= 0) throw unknownFormat(this.report.file, pending[first]);
    yield builder.take();
  }

  private parseLine(format: TextFormat, line: string | undefined, number: number, builder: BatchBuilder): void {
    if (line !== undefined && isBlank(line)) return;
    const parsed =
      line === undefined
        ? new BadLine(`it is longer than ${plural(MAX_LINE_BYTES, 'byte')}`)
        : format.parse(line.trim(), this.assume);
    if (parsed instanceof BadLine) this.reject(`:${number}`, `${parsed.reason}; line skipped`);
    else if (parsed && (this.watcher?.admit(parsed, (line as string).trim(), this.linesAreEnded) ?? true))
      builder.add(parsed);
  }

  private readonly assume = (assumption: string): void => {
    if (!this.report.assumptions.includes(assumption)) this.report.assumptions.push(assumption);
  };

  private reject(place: string, reason: string): void {
    if (this.report.rejected++ < MAX_PROBLEMS_KEPT) this.report.problems.push(`${this.report.file}${place}: ${reason}`);
  }
}

const isBlank = (line: string): boolean => /^\s*(#|$)/.test(line);

function unknownFormat(file: string, firstLine: string | undefined): InputError {
  const known = ['its own binary logs', ...TEXT_FORMATS.map(({ description }) => description)].join(', ');
  const shown = firstLine === undefined ? '' : ` Its first line is ${quoted(firstLine)}.`;
  return new InputError(`${file}: unknown format.${shown} gridlog reads ${known}`);
}

/** Inputs with nothing to read between them are a mistake. */
export function requireEvents(inputs: readonly InputReport[]): void {
  if (inputs.some(({ events }) => events > 0)) return;
  const problem = inputs.flatMap(({ problems }) => problems)[0];
  const files = inputs.map(({ file }) => file).join(', ');
  throw new InputError(problem ? `no event could be read. ${problem}` : `${files}: there are no events to read`);
}
