import { statSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import type { ParsedEvent } from '../events/batch-builder.js';
import type { Batch } from '../events/batch.js';
import type { LineWatcher } from './log-text.js';

/** Enough to hold a time, and less than any line that was cut short and can still be read. */
const ORIGIN_LENGTH = 32;
const STILL_WRITTEN_MS = 60_000;
const MAX_KNOWN_NAMES = 4096;

/** Where a batch's events stand in their log. It goes by content alone, so a copy or a renamed log has the same. */
export interface Lineage {
  readonly origin: string;
  /** The number of the batch's first event, from 0. */
  readonly first: number;
  /** Empty for a frame, which its stream and sequence name. */
  readonly lines: readonly string[];
  /** Checksums of the log up to each line, beginning with that before the first. */
  readonly marks: readonly number[];
  /** Whether the last line had no line end. */
  readonly unended: boolean;
}

export const markAfter = (mark: number, line: string): number => crc32(line, mark >>> 0) | 0;

/** Traces one log. */
export class LineageTracer implements LineWatcher {
  /** Whether it left out a last line that seems to be half written. */
  heldBack = false;
  private origin: string | undefined;
  private first = 0;
  private lines: string[] = [];
  private marks = [0];
  private unended = false;
  private readonly fieldCounts = new Map<string, number>();
  private lastFieldCount = 0;

  constructor(
    private readonly file: string,
    private readonly lineages: WeakMap<Batch, Lineage>,
  ) {}

  admit({ name, fields }: ParsedEvent, line: string, ended: boolean): boolean {
    if (!ended && fields.size < (this.fieldCounts.get(name) ?? this.lastFieldCount) && this.isStillWritten()) {
      this.heldBack = true;
      return false;
    }
    if (this.fieldCounts.size >= MAX_KNOWN_NAMES) this.fieldCounts.clear();
    this.fieldCounts.set(name, (this.lastFieldCount = fields.size));
    this.origin ??= line.slice(0, ORIGIN_LENGTH);
    this.marks.push(markAfter(this.marks[this.lines.length], line));
    this.lines.push(line);
    this.unended = !ended;
    return true;
  }

  batched(batch: Batch): void {
    const { origin = `${batch.stream} ${batch.sequence}`, first, lines, marks, unended } = this;
    this.lineages.set(batch, { origin, first, lines, marks, unended });
    [this.first, this.lines, this.marks] = [first + lines.length, [], [marks[lines.length]]];
  }

  private isStillWritten(): boolean {
    return (
      this.file !== '-' &&
      Date.now() - (statSync(this.file, { throwIfNoEntry: false })?.mtimeMs ?? 0) < STILL_WRITTEN_MS
    );
  }
}
