// Invariants:
// - `durable` only grows, and all before it has been synced to disk.
// - A frame's callback runs only once the frame is before `durable`.
// - A segment is never written again after a restart, so a torn tail is only ever skipped, never overwritten.
// - A restart skips further than any segment can reach, so no position repeats even if a segment lost its tail.
//   It skips by a random amount, so two copies of a journal never go on to make segments of the same name.
import { randomBytes, randomInt } from 'node:crypto';
import { mkdir, open, readFile, rename, stat, writeFile, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { causeOf } from '../events/errors.js';
import { journalStart, listSegments, segmentAt } from './journal-segments.js';

const SEGMENT_BYTES = 16 * 1024 * 1024;
const HIGH_WATER_BYTES = 4 * 1024 * 1024;
const RESTART_GAP = 4 * SEGMENT_BYTES;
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

/** Positions mean something only within one journal, so an archive keeps them under its id. */
async function journalId(folder: string, isNew: boolean): Promise<string> {
  const path = join(folder, 'id');
  if (isNew) {
    await writeFile(`${path}.new`, `${randomBytes(16).toString('hex')}\n`, { flush: true });
    await rename(`${path}.new`, path);
  }
  const id = await readFile(path, 'utf8').catch(() => '');
  if (!/^[\da-f]{32}\s*$/.test(id))
    throw new Error('its id file is missing or damaged; restore it, or move the journal away');
  return id.trim();
}

export class JournalWriter {
  durable: number;
  private segment?: { handle: FileHandle; start: number };
  private queue: Buffer[] = [];
  private callbacks: (() => void)[] = [];
  private queuedBytes = 0;
  private writing?: Promise<void>;
  private closing = false;

  private constructor(
    private readonly folder: string,
    readonly id: string,
    /** What earlier runs left. */
    private readonly inherited: readonly { start: number; end: number }[],
    private readonly openedAt: number,
    private readonly watcher: JournalWatcher,
  ) {
    this.durable = openedAt;
  }

  static async open(folder: string, watcher: JournalWatcher): Promise<JournalWriter> {
    await mkdir(folder, { recursive: true });
    const segments = listSegments(folder);
    const last = segments.at(-1);
    const position = last ? last.start + Math.max(RESTART_GAP, await sync(last.path)) + randomInt(SEGMENT_BYTES) : 0;
    const inherited = await Promise.all(
      segments.map(async ({ start, path }) => ({ start, end: start + (await stat(path)).size })),
    );
    return new JournalWriter(folder, await journalId(folder, !last), inherited, position, watcher);
  }

  /** The position of the oldest byte that it still has. */
  get start(): number {
    return journalStart(this.folder);
  }

  /** Where what earlier runs left ends. */
  get inheritedTo(): number {
    return this.inherited.at(-1)?.end ?? 0;
  }

  /** How much of the journal lies beyond a position. */
  bytesAfter(position: number): number {
    let bytes = Math.max(0, this.durable - Math.max(position, this.openedAt));
    if (position < this.openedAt)
      for (const { start, end } of this.inherited) bytes += Math.max(0, end - Math.max(start, position));
    return bytes;
  }

  /** While true, senders are to be held back. That also bounds one write, and with it a segment. */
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
      const [frames, callbacks, size] = [this.queue, this.callbacks, this.queuedBytes];
      [this.queue, this.callbacks] = [[], []];
      if (!(await this.writeUntilItWorks(frames, size))) break;
      this.queuedBytes -= size;
      this.durable += size;
      for (const callback of callbacks) callback();
      this.watcher.durable(this.durable);
    }
    this.writing = undefined;
  }

  private async writeUntilItWorks(frames: Buffer[], size: number): Promise<boolean> {
    for (let failed = false; ; failed = true) {
      try {
        await this.write(frames, size);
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
  private async write(frames: Buffer[], size: number): Promise<void> {
    if (!this.segment || this.durable - this.segment.start >= SEGMENT_BYTES) await this.startSegment();
    const { handle, start } = this.segment as NonNullable<typeof this.segment>;
    for (let done = 0; done < size;) {
      const rest = done === 0 ? frames : [Buffer.concat(frames).subarray(done)];
      done += (await handle.writev(rest, this.durable - start + done)).bytesWritten;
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
