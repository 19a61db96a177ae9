import type { Database } from '../database.js';
import { nextStretch, readBatch, type Stretch } from './batches.js';
import { InfluxClient, isDatabaseMissing } from './client.js';
import { advance, cursorsFor, forgetCursors, type Advance } from './cursors.js';
import { nameOf, type InfluxTarget } from './target.js';

export interface ExportWatcher {
  /** When the oldest change that waits was stored, in seconds; undefined if none does. */
  waiting(since: number | undefined): void;
  sent(points: number, refusal: string | undefined): void;
}

/** Keeps no place of its own, so after any failure the next round does the right thing. */
export class Exporter {
  private readonly client: InfluxClient;

  constructor(
    private readonly target: InfluxTarget,
    private readonly watcher: ExportWatcher,
    signal: AbortSignal,
  ) {
    this.client = new InfluxClient(target, signal);
  }

  /** Sends a batch from each log, so that no backlog of windows holds up an alert. True if the next should follow at once. */
  async round(db: Database): Promise<boolean> {
    const stretches: Stretch[] = [];
    for (const cursor of await cursorsFor(db, nameOf(this.target))) {
      const stretch = await nextStretch(db, cursor);
      if (stretch) stretches.push(stretch);
    }
    this.watcher.waiting(stretches.length > 0 ? Math.min(...stretches.map(({ stored }) => stored)) : undefined);

    const advances: Advance[] = [];
    try {
      for (const stretch of stretches) advances.push(await this.send(db, stretch));
    } catch (error) {
      if (!isDatabaseMissing(error)) {
        await advance(db, advances);
        throw error;
      }
      // Whatever was sent before is gone with it. The cursors go first, in case of a crash between the two.
      await forgetCursors(db);
      await this.client.createDatabase();
      return false;
    }
    await advance(db, advances);
    const isDone = stretches.every(({ isAll }) => isAll);
    if (isDone) this.watcher.waiting(undefined);
    return !isDone;
  }

  private async send(db: Database, stretch: Stretch): Promise<Advance> {
    const { points, expired } = await readBatch(db, stretch);
    const { count: refused = 0, reason } = (await this.client.write(points)) ?? {};
    this.watcher.sent(points.length - refused, reason);
    return { log: stretch.cursor.log, position: stretch.last, expired, refused };
  }
}
