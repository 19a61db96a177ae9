// Exactly once, from the journal to the archive:
// - Rows, notifications and the position that they reach commit together.
// - The engine's state is saved only now and then, with its own position. After a restart the journal is
//   replayed from there, and output up to the committed position is thrown away.
// - A journal segment is deleted only when a committed checkpoint lies beyond it.
// - A commit that fails may or may not have been stored, so it is treated as a crash: a new feeder takes over.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { AlertOrder } from '../alert/alerts.js';
import { CLUSTER_SOURCES } from '../archive/cluster/partitions.js';
import { Load } from '../archive/load.js';
import type { ArchiveWriter, Progress } from '../archive/writer.js';
import type { AddedDetector } from '../detect/added.js';
import type { BaselineOrder } from '../detect/judges.js';
import { InputError } from '../events/errors.js';
import { decodeFrame } from '../events/frame-decoder.js';
import { FrameKind, jsonOf, type Frame } from '../events/frame.js';
import { plural } from '../events/text.js';
import type { JournalReader } from '../ingest/journal-reader.js';
import { SeenFrames } from '../ingest/seen-frames.js';
import type { Presence } from '../summarize/summarizer-types.js';
import { baselinesOf, decodeCheckpoint, encodeCheckpoint, type FeederState } from './checkpoint.js';
import { Engine } from './engine.js';
import { IMPORT_SOURCE, withAlertsInto } from './load-output.js';
import type { Settings } from './settings.js';

/** Between these, a commit that is under way gets to send its rows. */
export const BYTES_A_TURN = 64 * 1024;
const MOST_READS = 16;

export interface FeederParts {
  readonly journal: JournalReader;
  readonly journalId: string;
  readonly archive: ArchiveWriter;
  /** For a journal that no longer has its own. */
  readonly settings: Settings;
  readonly detectors?: readonly AddedDetector[];
  readonly warn: (message: string) => void;
}

/** Those with the latest checkpoints first. */
export async function journalsOf(archive: ArchiveWriter): Promise<Progress[]> {
  return (await archive.progress()).filter(
    ({ source }) => source !== IMPORT_SOURCE && !source.startsWith(CLUSTER_SOURCES),
  );
}

export class Feeder {
  readonly engine: Engine;
  /** Whether the last read got as far as the journal went. */
  hasCaughtUp = false;
  private load = new Load();
  private readonly seen: SeenFrames;

  private constructor(
    private readonly parts: FeederParts,
    /** How far the engine has read. */
    public position: number,
    private committed: number,
    state?: FeederState,
  ) {
    const output = withAlertsInto(() => this.load);
    this.engine = state
      ? Engine.restore(state.engine, output, parts.detectors)
      : new Engine(parts.settings, output, parts.detectors);
    this.seen = new SeenFrames(state?.seen);
  }

  static async open(parts: FeederParts): Promise<Feeder> {
    const { archive, journal, journalId, warn } = parts;
    const all = await journalsOf(archive);
    const own = all.find(({ source }) => source === journalId);
    const isOurs = own !== undefined && journal.segmentOf(own.position) === own.segment;
    const latest = isOurs ? own : all.at(0);
    const state = latest && (await decodeCheckpoint(archive.checkpointOf(latest.source)));
    const replayFrom = own?.checkpointPosition ?? 0;
    if ((isOurs || !latest) && journal.start <= replayFrom)
      return new Feeder(parts, replayFrom, own?.position ?? 0, state);

    // One of the two was restored from a copy, or is new. After a clean stop or a backup, the state misses nothing.
    const isWhole = latest?.checkpointPosition === latest?.position;
    if (!latest) warn('the archive is new and the journal is not; what the journal still holds is loaded');
    else if (!isWhole)
      warn(
        'the journal does not follow on from the archive; baselines carry on, but not the windows and spans that were open',
      );
    const feeder = new Feeder(
      parts,
      isOurs ? own.position : journal.start,
      0,
      isWhole ? state : state && baselinesOf(state),
    );
    await feeder.commit(true);
    return feeder;
  }

  /** Runs the next stretch of the journal through the engine. A commit without a checkpoint may go on meanwhile. */
  async read(durable: number): Promise<void> {
    // Where little is kept of the events, one transaction can cover more of them.
    for (let reads = 0; reads === 0 || (reads < MOST_READS && !this.hasCaughtUp && this.load.isSmall); reads++)
      await this.readSome(durable);
  }

  private async readSome(durable: number): Promise<void> {
    const { entries, losses, position } = this.parts.journal.read(this.position, durable);
    let unbroken = 0;
    for (const entry of entries) {
      if ((unbroken += entry.frame.bytes.length) >= BYTES_A_TURN) unbroken = await nextTurn(0);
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
    this.hasCaughtUp = position >= durable;
  }

  /** Returns what was stored. */
  async commit(withCheckpoint = false, onSent?: () => void): Promise<Load> {
    const { load, position } = this;
    // With nothing to store, the committed position may lag: replaying that stretch gives nothing again.
    if (load.isEmpty && !withCheckpoint) return new Load();
    const checkpoint = withCheckpoint
      ? { position, parts: encodeCheckpoint({ engine: this.engine.save(), seen: this.seen.save() }) }
      : undefined;
    this.committed = Math.max(position, this.committed);
    this.load = new Load();
    const { archive, journal, journalId } = this.parts;
    const segment = journal.segmentOf(this.committed) ?? journal.start;
    await archive.commit(load, { source: journalId, position: this.committed, segment }, checkpoint, onSent);
    if (withCheckpoint) journal.discardBefore(position);
    return load;
  }

  private process(frame: Frame, isNew: boolean): void {
    const { engine } = this;
    if (frame.kind === FrameKind.tick) {
      const { now, ...presence } = jsonOf(frame) as Presence & { now: number };
      engine.push({ kind: 'tick', now, presence });
    } else if (frame.kind === FrameKind.settings)
      engine.push({ kind: 'settings', settings: jsonOf(frame) as Settings });
    else if (frame.kind === FrameKind.baseline)
      engine.push({ kind: 'baseline', order: jsonOf(frame) as BaselineOrder });
    else if (frame.kind === FrameKind.alert) engine.push({ kind: 'alert', order: jsonOf(frame) as AlertOrder });
    else if (frame.kind === FrameKind.flush) engine.push({ kind: 'flush' });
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
    this.engine.push({ kind: 'events', rows: { batch, from: 0, to: batch.length } });
  }
}
