import { BatchBuilder, type ParsedEvent } from '../events/batch-builder.js';
import type { Batch } from '../events/batch.js';
import { InputError } from '../events/errors.js';
import { contextOf, type BadLine } from '../events/formats/format.js';
import { textFormats } from '../events/formats/index.js';
import { NetloggerBytes } from '../events/formats/netlogger-bytes.js';
import { netlogger } from '../events/formats/netlogger.js';
import { fieldsJson } from '../events/json.js';
import type { Origin } from '../events/spelling/time-reader.js';
import { quoted } from '../events/text.js';
import { formatTime } from '../events/time.js';
import { assumeIn, rejectIn, type InputReport } from './input-report.js';
import { LineSplitter, openText } from './lines.js';
import { chosenFormat, faultInFrame, faultOf, KNOWN_FORMATS, type Reading } from './reading.js';
import type { TextRecord } from './records.js';
import { TextReader } from './text-reader.js';

const FEW_TEXTS = 2048;

/** Is shown the lines of a text log that are events, and then the batch that they went into. */
export interface LineWatcher {
  /** False leaves the event out. */
  admit(event: ParsedEvent, line: string, ended: boolean): boolean;
  batched(batch: Batch): void;
}

export interface LogOptions extends Reading {
  readonly watcher?: LineWatcher;
  /** Set if the events are to be written as frames. */
  readonly isForFrames?: boolean;
}

export class UnknownFormat extends InputError {}

/** The text of one log file. */
export class LogText {
  private readonly builder: BatchBuilder;
  private readonly reader: TextReader<ParsedEvent>;
  private readonly quick: NetloggerBytes | undefined;
  private linesAreEnded = true;

  constructor(
    private readonly report: InputReport,
    origin: Origin,
    private readonly options: LogOptions,
  ) {
    const { ownFormats = [], watcher, onRejected } = options;
    const context = contextOf(options, origin, (assumption) => assumeIn(report, assumption));
    this.builder = new BatchBuilder(report.file);
    this.reader = new TextReader(
      {
        name: report.file,
        context,
        formats: textFormats(ownFormats),
        ownFormats: ownFormats.length,
        format: chosenFormat(options),
      },
      {
        item: (event, record) => this.add(event, record),
        ignored: () => report.ignored++,
        bad({ text, number }, reason) {
          rejectIn(report, `:${number}`, `${reason}; line skipped`);
          if (text !== undefined) onRejected?.(text);
        },
      },
    );
    // Neither a watcher nor the user's formats would see the lines that it takes.
    if (!watcher && ownFormats.length === 0)
      this.quick = new NetloggerBytes(this.builder, (text) => context.times.read(text));
  }

  /** A batch for each chunk, or for `gatherBytes` of them while it holds few texts. */
  async *batches(content: AsyncIterable<Buffer>, gatherBytes = 0): AsyncGenerator<Batch> {
    const { reader, report, builder } = this;
    const [chunks, separator] = await openText(content);
    const lines = new LineSplitter(
      { line: (text) => reader.records.line(text), skim: (...given) => this.skim(...given) },
      separator,
    );
    let gathered = 0;
    for await (const chunk of chunks) {
      lines.push(chunk);
      if (reader.isHopeless) break;
      report.format = reader.format?.name ?? report.format;
      if ((gathered += chunk.length) < gatherBytes && builder.batch.textCount < FEW_TEXTS) continue;
      gathered = 0;
      yield builder.take();
    }
    this.linesAreEnded = lines.heldBytes === 0;
    lines.end();
    reader.end();
    const { format, firstLine, isIdle } = reader;
    report.firstLine = firstLine;
    if (format) report.format = format.name;
    else if (firstLine !== undefined || (!isIdle && reader.isHopeless))
      throw new UnknownFormat(
        `${report.file}: unknown format. Its first line is ${quoted(firstLine ?? '', 200)}. ${KNOWN_FORMATS}`,
      );
    yield builder.take();
  }

  private skim(bytes: Buffer, from: number, to: number): number {
    const { quick, reader } = this;
    if (!quick || reader.format !== netlogger || !reader.isIdle) return from;
    let [at, lines] = [from, 0];
    for (let next; at < to && (next = quick.read(bytes, at)) >= 0; lines++) at = next;
    reader.records.lines += lines;
    return at;
  }

  private add(event: ParsedEvent, record: TextRecord | undefined): BadLine | undefined {
    const { watcher, isForFrames } = this.options;
    const fault = faultOf(event) ?? (isForFrames ? faultInFrame(event) : undefined);
    if (fault) return fault;
    const line = record?.text?.trim();
    const sourceOf = (): string =>
      event.source ?? line ?? `${formatTime(event.time)} ${event.host} ${event.name} ${fieldsJson(event.fields)}`;
    if (watcher?.admit(event, sourceOf(), this.linesAreEnded || line === undefined) ?? true) this.builder.add(event);
    if (line !== undefined && this.reader.format === netlogger) this.quick?.learn(line);
    return undefined;
  }
}
