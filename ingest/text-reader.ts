import { InputError } from '../events/errors.js';
import { BadLine, type Context, type LineParser, type Outcome, type TextFormat } from '../events/formats/format.js';
import { listOf } from '../events/formats/mixed.js';
import { Doubt } from '../events/spelling/conventions.js';
import { plural } from '../events/text.js';
import { MAX_LINE_BYTES } from './lines.js';
import { isComment, Records, type TextRecord } from './records.js';

/** How far it reads on, to learn a log's format or to settle a doubt. */
const LOOK_AHEAD = { records: 100_000, length: 32 * 2 ** 20 };

export interface TextSink<Item> {
  /** `record` is undefined unless the item is all that came of it. */
  item(item: Item, record: TextRecord | undefined): BadLine | undefined;
  bad(record: TextRecord, reason: string): void;
  ignored(): void;
}

export interface TextSource<Item> {
  readonly name: string;
  readonly formats: readonly TextFormat<Item>[];
  /** How many of those, from the first, are the user's own. They get a look at every line. */
  readonly ownFormats?: number;
  readonly context: Context;
  /** Set if the format is not to be recognised. */
  readonly format?: TextFormat<Item>;
  /** Set if it cannot wait for later lines. */
  readonly isLive?: boolean;
}

/** Takes the lines of one log, finds out its format, and parses them. */
export class TextReader<Item> {
  format: TextFormat<Item> | undefined;
  /** For telling of a log that has no use. */
  firstLine: string | undefined;
  readonly records = new Records(
    (record) => this.take(record),
    (text) => (this.format && this.parserOf(this.format).continues?.(text)) ?? false,
  );
  private readonly parsers = new Map<TextFormat<Item>, LineParser<Item>>();
  /** What waits for the format to show, or for `doubt` to be settled. */
  private waiting: TextRecord[] = [];
  private waitingLength = 0;
  private doubt: { cause: Doubt; previous: number } | undefined;

  constructor(
    private readonly source: TextSource<Item>,
    private readonly sink: TextSink<Item>,
  ) {
    this.format = source.format;
  }

  /** Whether the next line can be dealt with by itself. */
  get isIdle(): boolean {
    return this.waiting.length === 0 && this.records.openLines === 0;
  }

  get header(): string | undefined {
    return this.format && this.parserOf(this.format).header;
  }

  /** Whether it has read as far as it will without finding a format. */
  get isHopeless(): boolean {
    return !this.format && this.isFull;
  }

  /** Hands on what parsers have held back. */
  flush(): void {
    const record = { text: '', number: this.records.lines };
    for (const parser of this.parsers.values()) this.hand(listOf(parser.flush?.()), record);
  }

  end(): void {
    this.records.end();
    while (this.doubt) this.giveUp(this.doubt.cause);
    this.flush();
  }

  private get isFull(): boolean {
    return this.waiting.length > LOOK_AHEAD.records || this.waitingLength > LOOK_AHEAD.length;
  }

  private take(record: TextRecord): void {
    const { text = '' } = record;
    const isSkipped = isComment(text) && !(this.format && this.parserOf(this.format).claimsComment?.(text));
    if (!isSkipped) this.firstLine ??= record.text?.replace(/\n.*/s, '');
    if (this.format && !this.doubt) return isSkipped ? undefined : this.parse(record);
    if (this.isHopeless) return;
    this.waiting.push(record);
    this.waitingLength += text.length;
    if (isSkipped) return;
    if (this.doubt) return this.lookAt(text, this.doubt.cause);
    this.format = this.source.formats.find((format) => format.recognises(text.trim()));
    this.format ??= this.uncommentHeader();
    if (this.format) this.replay();
  }

  /** A table's header may be the comment just above its first row. */
  private uncommentHeader(): TextFormat<Item> | undefined {
    const { text = '', number = 0 } = this.waiting.at(-2) ?? {};
    const header = text.replace(/^[\s#]+/, '');
    const table = isComment(text)
      ? this.source.formats.find((one) => one.name === 'csv' && one.recognises(header))
      : undefined;
    if (table) this.waiting.splice(-2, 1, { text: header, number });
    return table;
  }

  private replay(): void {
    const { waiting, doubt } = this;
    if (doubt) this.source.context.times.previous = doubt.previous;
    [this.waiting, this.waitingLength, this.doubt] = [[], 0, undefined];
    for (const record of waiting) this.take(record);
  }

  /** Parses a line only for what the readers of times and numbers learn from it. */
  private lookAt(text: string, cause: Doubt): void {
    try {
      this.outcomeOf(text);
    } catch (error) {
      if (!(error instanceof Doubt)) throw error;
    }
    if (cause.isSettled()) this.replay();
    else if (this.isFull) this.giveUp(cause);
  }

  private giveUp({ guess, message }: Doubt): void {
    if (!guess) throw new InputError(`${this.source.name}:${this.waiting[0].number}: ${message}`);
    guess();
    this.replay();
  }

  private parse(record: TextRecord): void {
    if (record.text === undefined) return this.sink.bad(record, `it is longer than ${plural(MAX_LINE_BYTES, 'byte')}`);
    const { previous } = this.source.context.times;
    let outcome: Outcome<Item>;
    try {
      outcome = this.outcomeOf(record.text);
    } catch (error) {
      if (!(error instanceof Doubt)) throw error;
      if (this.source.isLive && !error.guess) return this.sink.bad(record, error.message);
      [this.doubt, this.waiting] = [{ cause: error, previous }, [record]];
      return this.source.isLive ? this.giveUp(error) : undefined;
    }
    if (outcome === undefined) this.sink.ignored();
    else this.hand(outcome, record);
  }

  private hand(outcome: Outcome<Item>, record: TextRecord): void {
    const reasons = listOf<Item>(outcome).flatMap(
      (one) =>
        (one instanceof BadLine ? one : this.sink.item(one, Array.isArray(outcome) ? undefined : record))?.reason ?? [],
    );
    if (reasons.length > 0)
      this.sink.bad(
        record,
        `${reasons[0]}${reasons.length > 1 ? `, and ${reasons.length - 1} more of its records are bad` : ''}`,
      );
  }

  private outcomeOf(text: string): Outcome<Item> {
    const { formats, ownFormats = 0 } = this.source;
    let format = this.format as TextFormat<Item>;
    for (let i = ownFormats - 1; i >= 0; i--) if (formats[i].recognises(text.trim())) format = formats[i];
    // A table's first cell may be empty, and syslog may carry the indents of JSON.
    const outcome = this.parserOf(format).parse(format.name === 'csv' ? text : text.trim());
    const isUnread = outcome instanceof BadLine || (outcome === undefined && formats.indexOf(format) < ownFormats);
    const syslog = isUnread && !this.source.format ? formats.find(({ name }) => name === 'syslog') : undefined;
    return syslog && syslog !== format && syslog.recognises(text) ? this.parserOf(syslog).parse(text) : outcome;
  }

  private parserOf(format: TextFormat<Item>): LineParser<Item> {
    if (!this.parsers.has(format)) this.parsers.set(format, format.open(this.source.context));
    return this.parsers.get(format) as LineParser<Item>;
  }
}
