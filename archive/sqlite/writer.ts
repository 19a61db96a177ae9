/* eslint-disable @typescript-eslint/require-await -- SQLite is synchronous, and the interface is not. */
import type { Statement } from 'better-sqlite3';
import type { Notification } from '../../alert/notifier.js';
import { describeAnomaly } from '../../detect/anomaly.js';
import type { ArchiveWriter, Checkpoint, Load } from '../archive.js';
import { shareBusyTime } from '../busy-time.js';
import { fieldsJson } from '../json.js';
import { BulkInsert } from './bulk-insert.js';
import { openForWriting, type Connection } from './database.js';
import { EventTable } from './event-table.js';
import { SeriesTable } from './series-table.js';
import { SummaryTable } from './summary-table.js';

export class SqliteWriter implements ArchiveWriter {
  private readonly db: Connection;
  private readonly events: EventTable;
  private readonly series: SeriesTable;
  private readonly summaries: SummaryTable;
  private readonly spans: BulkInsert;
  private readonly statements = new Map<string, Statement<unknown[]>>();

  constructor(folder: string) {
    this.db = openForWriting(folder);
    this.events = new EventTable(this.db);
    this.series = new SeriesTable(this.db);
    this.summaries = new SummaryTable(this.db);
    this.spans = new BulkInsert(this.db, 'span_rows', 8);
  }

  async position(): Promise<number> {
    return this.sql('SELECT position FROM progress').pluck().get() as number;
  }

  async checkpoint(): Promise<Checkpoint | undefined> {
    return this.sql('SELECT position, state FROM checkpoint').get() as Checkpoint | undefined;
  }

  async commit(load: Load, position: number, checkpoint?: Checkpoint): Promise<void> {
    try {
      this.db.transaction(() => {
        this.events.insert(load.events);
        this.storeSpans(load);
        this.storeWindows(load);
        this.storeFindings(load);
        for (const [name, count] of load.counters) this.count(name, count);
        this.sql('UPDATE progress SET position = ?').run(position);
        if (!checkpoint) return;
        this.sql('DELETE FROM checkpoint').run();
        this.sql('INSERT INTO checkpoint VALUES (?, ?)').run(checkpoint.position, checkpoint.state);
      })();
    } catch (error) {
      this.events.forget();
      this.series.forget();
      this.spans.take();
      throw error;
    }
  }

  async oldestPending(route: string): Promise<Notification | undefined> {
    const oldest = this.sql(
      `SELECT route, key, body FROM outbox WHERE route = ? AND state = 'pending' ORDER BY id LIMIT 1`,
    );
    return oldest.get(route) as Notification | undefined;
  }

  async settle({ route, key }: Notification, outcome: string): Promise<void> {
    this.sql('UPDATE outbox SET state = ? WHERE route = ? AND key = ?').run(outcome, route, key);
  }

  async keepRoutes(routes: readonly string[]): Promise<number> {
    return this.sql(
      `UPDATE outbox SET state = 'unrouted' WHERE state = 'pending' AND route NOT IN (SELECT value FROM json_each(?))`,
    ).run(JSON.stringify(routes)).changes;
  }

  async close(): Promise<void> {
    this.db.close();
  }

  private storeSpans({ spans }: Load): void {
    for (const { series, guid, start, end, value, status, sampled, fields } of spans) {
      const json = fields.size > 0 ? fieldsJson(fields) : null;
      // SQLite stores NaN as NULL.
      this.spans.add(this.series.idOf(series), guid || null, end, end - start, value, status, Number(sampled), json);
    }
    this.spans.flush();
  }

  private storeWindows({ windows, busy }: Load): void {
    for (const window of windows) {
      this.summaries.add(this.series.idOf(window.series), window);
      this.series.add(window);
    }
    const { shares, cut } = shareBusyTime(busy);
    for (const [series, start, share] of shares) this.summaries.addBusy(this.series.idOf(series), start, share);
    if (cut > 0) this.count('busyTimeCut', cut);
  }

  private storeFindings({ anomalies, alerts, notifications }: Load): void {
    for (const anomaly of anomalies.values()) {
      const { id, series, metric, detector, from, to, raisedAt, endedAt, observed, expected, agreed } = anomaly;
      this.sql('INSERT OR REPLACE INTO anomaly_rows VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)').run(
        [id, this.series.idOf(series), metric, detector, from, to, raisedAt, endedAt ?? null],
        [observed, expected, agreed.join(), describeAnomaly(anomaly)],
      );
    }
    for (const { id, state, at, message, anomaly } of alerts) {
      this.sql('INSERT OR REPLACE INTO alert_rows VALUES (?, ?, ?, ?, ?, ?, ?)').run(
        [id, anomaly.id, this.series.idOf(anomaly.series), state],
        [anomaly.raisedAt, state === 'resolved' ? at : null, message],
      );
    }
    for (const { route, key, body } of notifications) {
      this.sql('INSERT OR IGNORE INTO outbox (route, key, body) VALUES (?, ?, ?)').run(route, key, body);
    }
  }

  private count(name: string, amount: number): void {
    this.sql('INSERT INTO counters VALUES (?, ?) ON CONFLICT DO UPDATE SET count = count + excluded.count').run(
      name,
      amount,
    );
  }

  private sql(text: string): Statement<unknown[]> {
    let statement = this.statements.get(text);
    if (!statement) this.statements.set(text, (statement = this.db.prepare(text)));
    return statement;
  }
}
