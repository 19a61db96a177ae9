import { JsonDepth } from '../events/formats/json.js';

/** A line, or the several that hold one JSON document or one row of a table. */
export interface TextRecord {
  /** Undefined for a line past the limit. */
  readonly text: string | undefined;
  /** That of its first line. */
  readonly number: number;
}

/** Old editors end a file with byte 26, and a crash may leave zeros. */
// eslint-disable-next-line no-control-regex
const isBlank = (line: string): boolean => /^[\s\0\x04\x1a]*$/.test(line);
export const isComment = (line: string): boolean => /^\s*#/.test(line);

/** Joins the lines that belong together, and leaves out the blank. */
export class Records {
  /** How many lines it has been given. */
  lines = 0;
  private open: string[] = [];
  private readonly json = new JsonDepth();

  constructor(
    private readonly take: (record: TextRecord) => void,
    /** Whether a row of a table goes on. */
    private readonly continues: (text: string) => boolean,
  ) {}

  get openLines(): number {
    return this.open.length;
  }

  line(text: string | undefined): void {
    if (text === undefined || this.json.isInterruptedBy(text)) this.end();
    const number = ++this.lines;
    if (text === undefined) return this.take({ text, number });
    const { open, json } = this;
    if (open.length === 0 && isBlank(text)) return;
    const isJson = open.length === 0 ? json.add(text) : json.isOpen;
    const goesOn = open.push(text) === 1 ? isJson : isJson && json.add(text);
    if (goesOn || (!isJson && !isComment(open[0]) && this.continues(open.join('\n')))) return;
    if (isJson || open.length === 1 || !this.continues(open[0]) || text.includes('"')) this.close();
    else this.end();
  }

  /** A quote that never closes spoils only its own line. */
  end(): void {
    if (this.json.isOpen || this.open.length < 2) return this.close();
    const [first, ...rest] = this.open.splice(0);
    this.lines -= rest.length;
    this.take({ text: first, number: this.lines });
    for (const line of rest) this.line(line);
    this.end();
  }

  private close(): void {
    const { open } = this;
    this.open = [];
    this.json.close();
    if (open.length > 0) this.take({ text: open.join('\n'), number: this.lines - open.length + 1 });
  }
}
