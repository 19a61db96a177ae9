import type { AlertChange } from '../alert/alerts.js';
import type { Outbox } from '../alert/dispatcher.js';
import type { Notification } from '../alert/notifier.js';
import type { Anomaly } from '../detect/anomaly.js';
import type { Judgement } from '../detect/series-judge.js';
import type { Rows } from '../events/batch.js';
import type { SeriesInfo } from '../summarize/series.js';
import type { Span } from '../summarize/summarizer.js';
import type { ClosedWindow } from '../summarize/windows.js';

export interface JudgedWindow extends ClosedWindow {
  readonly judgement: Judgement | undefined;
}

/** Time that a span spent in windows before the one in which it ended. */
export interface BusyTime {
  readonly series: SeriesInfo;
  readonly from: number;
  readonly to: number;
}

/** What one transaction stores. */
export class Load {
  readonly events: Rows[] = [];
  readonly spans: Span[] = [];
  readonly windows: JudgedWindow[] = [];
  readonly busy: BusyTime[] = [];
  readonly anomalies = new Map<string, Anomaly>();
  readonly alerts: AlertChange[] = [];
  readonly notifications: Notification[] = [];
  readonly counters = new Map<string, number>();

  get isEmpty(): boolean {
    const lists = [this.events, this.spans, this.windows, this.busy, this.alerts, this.notifications];
    return lists.every((list) => list.length === 0) && this.anomalies.size === 0 && this.counters.size === 0;
  }

  count(name: string, amount: number): void {
    this.counters.set(name, (this.counters.get(name) ?? 0) + amount);
  }
}

export interface Checkpoint {
  /** The journal position at which the engine had this state. */
  readonly position: number;
  readonly state: Buffer;
}

export interface ArchiveWriter extends Outbox {
  /** The journal position up to which all output is stored. */
  position(): Promise<number>;
  checkpoint(): Promise<Checkpoint | undefined>;
  /** Stores all of it or none, durably. It may be tried again after a failure. */
  commit(load: Load, position: number, checkpoint?: Checkpoint): Promise<void>;
  /** Gives up on what waits for any other route, and says how much that was. */
  keepRoutes(routes: readonly string[]): Promise<number>;
  close(): Promise<void>;
}

export type Cell = string | number | bigint | Buffer | null;

export interface QueryResult {
  readonly columns: string[];
  readonly rows: Iterable<Cell[]> | AsyncIterable<Cell[]>;
}

export interface ArchiveReader {
  /** Refuses anything but a statement that only reads. */
  query(sql: string): Promise<QueryResult>;
  /** For the project's own statements over the views, with `?` for each parameter. */
  select<Row>(sql: string, ...parameters: (string | number)[]): Promise<Row[]>;
  close(): Promise<void>;
}
