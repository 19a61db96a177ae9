import type { Selector } from '../archive/database.js';
import { readImportedRuns } from '../archive/imported-runs.js';
import type { ImportedRun, Load } from '../archive/load.js';
import type { Batch, Rows } from '../events/batch.js';
import { markAfter, type Lineage } from '../ingest/lineage.js';

/** Tells the events that have been imported from those that have not. A line is known if all up to it is the same. */
export class ImportLedger {
  readonly lineages = new WeakMap<Batch, Lineage>();
  /** Lines that were imported while they were cut short, and have since been completed. */
  completed = 0;
  private readonly runsOfLogs = new Map<string, ImportedRun[]>();
  private readonly runsOfBatch = new WeakMap<Batch, ImportedRun[]>();

  /** For each input, the run that it is adding to, and the load that this will be stored with. */
  private readonly growing = new Map<number, { run: ImportedRun; load: Load }>();

  constructor(private readonly archive: Selector) {}

  /** Leaves out the batches that hold nothing new. */
  async *filter(batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
    for await (const batch of batches) {
      const { origin, lines } = this.lineages.get(batch) as Lineage;
      const runs = this.runsOfLogs.get(origin) ?? (await readImportedRuns(this.archive, origin));
      if (lines.length > 0) this.runsOfLogs.set(origin, runs);
      this.runsOfBatch.set(batch, runs);
      if (this.firstUnknown({ batch, from: 0, to: batch.length }) < batch.length) yield batch;
    }
  }

  /** Gives the rows that are new, if any, and notes them as imported with the load. */
  take(input: number, rows: Rows, load: Load): Rows | undefined {
    const { batch, to } = rows;
    const from = this.firstUnknown(rows);
    if (from === to) return undefined;
    const { origin, first, marks, lines, unended } = this.lineages.get(batch) as Lineage;
    const runs = this.runsOfBatch.get(batch) as ImportedRun[];

    const growing = this.growing.get(input);
    let run = growing?.load === load ? growing.run : undefined;
    if (run?.origin !== origin || run.first + run.count !== first + from) {
      run = { origin, first: first + from, count: 0, marks: [], cut: 0 };
      runs.push(run);
      load.imported.push(run);
      this.growing.set(input, { run, load });
    }
    run.count += to - from;
    if (lines.length > 0) run.marks.push(...marks.slice(from + 1, to + 1));
    if (unended && to === batch.length) run.cut = lines[to - 1].length;
    return { batch, from, to };
  }

  /** What is known of a log is always its beginning. */
  private firstUnknown({ batch, from, to }: Rows): number {
    const lineage = this.lineages.get(batch) as Lineage;
    const { first } = lineage;
    const runs = (this.runsOfBatch.get(batch) ?? []).filter(
      (run) => run.first < first + to && run.first + run.count > first + from,
    );
    let row = from;
    while (row < to && runs.some((run) => this.holds(run, lineage, row))) row++;
    return row;
  }

  private holds(run: ImportedRun, { first, lines, marks }: Lineage, row: number): boolean {
    const at = first + row - run.first;
    if (at < 0 || at >= run.count) return false;
    if (lines.length === 0 || run.marks[at] === marks[row + 1]) return true;
    if (at < run.count - 1 || run.cut === 0 || run.marks[at] !== markAfter(marks[row], lines[row].slice(0, run.cut)))
      return false;
    // So that it is counted once.
    run.marks[at] = marks[row + 1];
    this.completed++;
    return true;
  }
}
