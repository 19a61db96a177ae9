// Invariants:
// - `durable` only grows, and all before it has been synced to disk.
// - A frame's callback runs only once the frame is before `durable`.
// - A segment is never written again after a restart, so a torn tail is only ever skipped, never overwritten.
import { mkdir, open, type FileHandle } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { causeOf } from '../events/errors.js';
import { listSegments, segmentAt } from './journal-segments.js';

const SEGMENT_BYTES = 16 * 1024 * 1024;
const HIGH_WATER_BYTES = 8 * 1024 * 1024;
const RETRY_MS = 500;

export interface JournalWatcher {
  durable(position: number): void;
  /** Why the journal cannot be written; undefined once it can again. */
  trouble(cause: string | undefined): void;
}

async function sync(path: string): Promise<number> {
  const handle = await open(path, 'r');
  try {
    await handle.sync();
    return (await handle.stat()).size;
  } finally {
    await handle.close();
  }
}

export class JournalWriter {
  private segment?: { handle: FileHandle; start: number };
  private queue: Buffer[] = [];
  private callbacks: (() => void)[] = [];
  private queuedBytes = 0;
  private writing?: Promise<void>;
  private closing = false;

  private constructor(
    private readonly folder: string,
    public durable: number,
    private readonly watcher: JournalWatcher,
  ) {}

  /** `atLeast` is how far the journal has been read: positions must never repeat, even if files were lost. */
  static async open(folder: string, atLeast: number, watcher: JournalWatcher): Promise<JournalWriter> {
    await mkdir(folder, { recursive: true });
    const last = listSegments(folder).at(-1);
    const end = last ? last.start + (await sync(last.path)) : 0;
    return new JournalWriter(folder, Math.max(end, atLeast), watcher);
  }

  /** While true, senders should wait for their callbacks before they append more. */
  get congested(): boolean {
    return this.queuedBytes > HIGH_WATER_BYTES;
  }

  append(frame: Buffer, onDurable?: () => void): void {
    this.queue.push(frame);
    this.queuedBytes += frame.length;
    if (onDurable) this.callbacks.push(onDurable);
    this.writing ??= this.writeQueue();
  }

  /** Writes what is queued, unless the disk refuses: it was never acknowledged, so its senders still have it. */
  async close(): Promise<void> {
    this.closing = true;
    await this.writing;
    await this.segment?.handle.close();
  }

  /** All that arrives during one sync shares the next. */
  private async writeQueue(): Promise<void> {
    await Promise.resolve();
    while (this.queue.length > 0) {
      const [bytes, callbacks] = [Buffer.concat(this.queue), this.callbacks];
      [this.queue, this.callbacks] = [[], []];
      if (!(await this.writeUntilItWorks(bytes))) break;
      this.queuedBytes -= bytes.length;
      this.durable += bytes.length;
      for (const callback of callbacks) callback();
      this.watcher.durable(this.durable);
    }
    this.writing = undefined;
  }

  private async writeUntilItWorks(bytes: Buffer): Promise<boolean> {
    for (let failed = false; ; failed = true) {
      try {
        await this.write(bytes);
        if (failed) this.watcher.trouble(undefined);
        return true;
      } catch (error) {
        if (!failed) this.watcher.trouble(causeOf(error));
        if (this.closing) return false;
        await sleep(RETRY_MS);
      }
    }
  }

  /** A retry writes the same bytes to the same place, since pages may be dropped when a sync fails. */
  private async write(bytes: Buffer): Promise<void> {
    if (!this.segment || this.durable - this.segment.start >= SEGMENT_BYTES) await this.startSegment();
    const { handle, start } = this.segment as NonNullable<typeof this.segment>;
    for (let done = 0; done < bytes.length;) {
      done += (await handle.write(bytes, done, bytes.length - done, this.durable - start + done)).bytesWritten;
    }
    await handle.datasync();
  }

  private async startSegment(): Promise<void> {
    const handle = await open(segmentAt(this.folder, this.durable).path, 'w');
    try {
      // Windows cannot sync a folder, and does not need to.
      if (process.platform !== 'win32') await sync(this.folder);
    } catch (error) {
      await handle.close();
      throw error;
    }
    const previous = this.segment;
    this.segment = { handle, start: this.durable };
    await previous?.handle.close();
  }
}
