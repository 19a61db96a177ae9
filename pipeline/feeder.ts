// Exactly once, from the journal to the archive:
// - Rows, notifications and the position that they reach commit together.
// - The engine's state is saved only now and then, with its own position. After a restart the journal is
//   replayed from there, and output up to the committed position is thrown away.
// - A journal segment is deleted only when a committed checkpoint lies beyond it.
import { notificationsFor, type Route } from '../alert/routes.js';
import { Load, type ArchiveWriter } from '../archive/archive.js';
import { InputError } from '../events/errors.js';
import { decodeFrame } from '../events/frame-decoder.js';
import { FrameKind, jsonOf, type Frame } from '../events/frame.js';
import { plural } from '../events/text.js';
import type { JournalReader } from '../ingest/journal-reader.js';
import { SeenFrames } from '../ingest/seen-frames.js';
import { decodeCheckpoint, encodeCheckpoint, type FeederState } from './checkpoint.js';
import { Engine, type EngineOutput } from './engine.js';
import { DEFAULT_SETTINGS, type Settings } from './settings.js';

export interface FeederParts {
  readonly journal: JournalReader;
  readonly archive: ArchiveWriter;
  readonly routes: readonly Route[];
  readonly warn: (message: string) => void;
}

export class Feeder {
  readonly engine: Engine;
  private readonly seen: SeenFrames;
  private load = new Load();

  private constructor(
    private readonly parts: FeederParts,
    /** How far the engine has read. */
    public position: number,
    private committed: number,
    state?: FeederState,
  ) {
    const output: EngineOutput = {
      span: (span) => this.load.spans.push(span),
      busy: (series, from, to) => this.load.busy.push({ series, from, to }),
      window: (window) => this.load.windows.push(window),
      oddity: (kind, count) => this.load.count(kind, count),
      anomaly: (anomaly) => this.load.anomalies.set(anomaly.id, anomaly),
      alert: (change) => {
        this.load.alerts.push(change);
        this.load.notifications.push(...notificationsFor(change, parts.routes));
      },
    };
    this.engine = state ? Engine.restore(state.engine, output) : new Engine(DEFAULT_SETTINGS, output);
    this.seen = new SeenFrames(state?.seen);
  }

  static async open(parts: FeederParts): Promise<Feeder> {
    const checkpoint = await parts.archive.checkpoint();
    const state = checkpoint && decodeCheckpoint(checkpoint.state);
    return new Feeder(parts, checkpoint?.position ?? 0, await parts.archive.position(), state);
  }

  /** Runs the next stretch of the journal through the engine. `commit` must succeed before the next call. */
  read(durable: number): void {
    const { entries, losses, position } = this.parts.journal.read(this.position, durable);
    for (const entry of entries) {
      this.process(entry.frame, entry.position > this.committed);
      if (entry.position <= this.committed) this.load = new Load();
    }
    for (const { bytes } of losses.filter((loss) => loss.position > this.committed)) {
      this.load.count('damagedJournalBytes', bytes);
      this.parts.warn(
        `skipped ${plural(bytes, 'byte')} of the journal: damage, or a write that a crash cut short before it was acknowledged`,
      );
    }
    this.position = position;
  }

  /** Returns what was stored. After a failure it can be called again. */
  async commit(withCheckpoint = false): Promise<Load> {
    const { load, position } = this;
    // With nothing to store, the committed position may lag: replaying that stretch gives nothing again.
    if (load.isEmpty && !withCheckpoint) return load;
    const checkpoint = withCheckpoint
      ? { position, state: encodeCheckpoint({ engine: this.engine.save(), seen: this.seen.save() }) }
      : undefined;
    await this.parts.archive.commit(load, Math.max(position, this.committed), checkpoint);
    this.committed = Math.max(position, this.committed);
    this.load = new Load();
    if (withCheckpoint) this.parts.journal.discardBefore(position);
    return load;
  }

  private process(frame: Frame, isNew: boolean): void {
    const { engine } = this;
    if (frame.kind === FrameKind.tick)
      engine.push({ kind: 'tick', now: (jsonOf(frame) as { now: number }).now, live: true });
    else if (frame.kind === FrameKind.settings) engine.push({ kind: 'settings', settings: jsonOf(frame) as Settings });
    else if (frame.kind === FrameKind.drain) engine.push({ kind: 'drain' });
    else if (frame.kind !== FrameKind.events) return;
    else if (this.seen.add(frame.stream, frame.sequence)) this.processEvents(frame, isNew);
    else this.load.count('repeatedFrames', 1);
  }

  private processEvents(frame: Frame, isNew: boolean): void {
    let batch;
    try {
      batch = decodeFrame(frame);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.load.count('badFrames', 1);
      if (isNew) this.parts.warn(`skipped frame ${frame.sequence} of stream ${frame.stream}: ${error.message}`);
      return;
    }
    const rows = { batch, from: 0, to: batch.length };
    this.load.events.push(rows);
    this.load.count('events', batch.length);
    this.engine.push({ kind: 'events', rows });
  }
}
