import type { ParsedEvent } from '../batch-builder.js';
import { quoted } from '../text.js';
import { BadLine, type Context, type LineParser, type Outcome, type TextFormat } from './format.js';

export const listOf = <Item>(outcome: Outcome<Item>): (Item | BadLine)[] =>
  outcome === undefined ? [] : Array.isArray(outcome) ? outcome : [outcome];

/** For a source whose lines may each be of another format. */
export class MixedParser implements LineParser {
  private readonly parsers = new Map<TextFormat, LineParser>();
  private last: LineParser | undefined;

  /** `other` says what a line of no format is, given what the last line's format had against it. */
  constructor(
    private readonly formats: readonly TextFormat[],
    private readonly context: Context,
    private readonly other = (line: string, bad?: BadLine): Outcome =>
      bad ?? new BadLine(`${quoted(line)} is in no known format`),
  ) {}

  parse(line: string): Outcome {
    const format = this.formats.find((one) => one.recognises(line.trim()));
    if (format) {
      this.parsers.set(format, (this.last = this.parsers.get(format) ?? format.open(this.context)));
      return this.last.parse(line);
    }
    // A table's rows are known only by the header before them.
    const outcome = this.last?.parse(line);
    return !this.last || outcome instanceof BadLine ? this.other(line, outcome as BadLine | undefined) : outcome;
  }

  continues(record: string): boolean {
    return this.last?.continues?.(record) ?? false;
  }

  claimsComment(line: string): boolean {
    return this.last?.claimsComment?.(line) ?? false;
  }

  get header(): string | undefined {
    return this.last?.header;
  }

  flush(): (ParsedEvent | BadLine)[] {
    return [...this.parsers.values()].flatMap((parser) => listOf(parser.flush?.()));
  }
}
