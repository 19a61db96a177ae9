import type { Batch } from '../../events/batch.js';
import { DROP_EVENT } from '../../events/drops.js';
import { InputError } from '../../events/errors.js';
import { decodeFrame } from '../../events/frame-decoder.js';
import { FrameKind, jsonOf, type Frame } from '../../events/frame.js';
import { LOSS_EVENT, RESERVED, type EventType } from '../../events/model.js';
import { SECOND } from '../../events/time.js';
import { Condenser, type Condensed, type CondenserState } from '../../ingest/relay/condenser.js';
import type { Parcel } from '../../ingest/relay/uplink.js';
import { derivedStream, type Veil } from '../../ingest/relay/veil.js';
import { SeenFrames, type SeenState } from '../../ingest/seen-frames.js';
import { Column } from '../../summarize/column.js';
import type { Presence, SummarizerSettings } from '../../summarize/summarizer-types.js';
import { activityConfig, type Settings } from '../settings.js';
import { watchedFilter } from './watched-filter.js';

/** Which events leave the site. It is journalled, so that a replay makes the same frames. */
export interface Sharing {
  readonly where?: string;
  readonly onlySummaries: boolean;
  readonly settings: Settings;
}

export interface SieveState {
  /** Where in the journal it began. Streams are named after it, since their numbers begin there too. */
  origin: number;
  /** The start of the agent that it has come to. Each has streams of its own: an older copy of the folder would use numbers again. */
  run?: string;
  sharing: Sharing;
  now: number;
  seen: SeenState;
  condenser: CondenserState | undefined;
}

const isOwn = ({ shape: { name } }: EventType): boolean => name === LOSS_EVENT || name === DROP_EVENT;

function summarizing({ settings }: Sharing): SummarizerSettings {
  const activity: SummarizerSettings['activity'] = (name) => ({
    ...activityConfig(settings, name),
    slide: undefined,
    keep: 'summaries',
  });
  return { lateness: settings.lateness, limits: settings.limits, activity };
}

/** Makes what an agent sends from what its journal holds. */
export class Sieve {
  private readonly origin: number;
  private run: string | undefined;
  private sharing: Sharing;
  private admits: ReturnType<typeof watchedFilter>;
  /** The time of the latest tick, and so of the frames after it. */
  private now: number;
  private readonly seen: SeenFrames;
  private condenser: Condenser | undefined;

  constructor(
    private readonly journalId: string,
    private readonly ownRun: string,
    private readonly warn: (message: string) => void,
    { origin, run, sharing, now, seen, condenser }: SieveState,
  ) {
    [this.origin, this.run] = [origin, run];
    [this.sharing, this.now, this.seen, this.admits] = [
      sharing,
      now,
      new SeenFrames(seen),
      watchedFilter(sharing.where, warn),
    ];
    if (condenser || sharing.onlySummaries) this.condenser = new Condenser(summarizing(sharing), condenser);
  }

  take(frame: Frame, veil: Veil): Parcel[] {
    const parcelsOf = (all: Condensed[] = []): Parcel[] =>
      all.flatMap(({ host, batch, sequence, receivedAt }) =>
        veil
          .frameOf(
            batch,
            [...batch.times.subarray(0, batch.length).keys()],
            derivedStream(this.journalId, this.origin, host, ...(this.run ? [this.run] : [])),
            sequence,
          )
          .map((one) => ({ frame: one, receivedAt, isCondensed: this.run === this.ownRun })),
      );
    if (frame.kind === FrameKind.events) return this.events(frame, veil);
    if (frame.kind === FrameKind.flush) return parcelsOf(this.condenser?.flush());
    if (frame.kind === FrameKind.settings) this.configure(jsonOf(frame) as Sharing);
    if (frame.kind !== FrameKind.tick) return [];
    const { now, run, ...presence } = jsonOf(frame) as Presence & { now: number; run?: string };
    // What the last run left open goes under its streams, in case a newer copy of the folder has sent it.
    const left = run === undefined ? [] : parcelsOf(this.condenser?.flush());
    [this.now, this.run] = [now, run ?? this.run];
    return [...left, ...parcelsOf(this.condenser?.tick(now, presence))];
  }

  save(): SieveState {
    return {
      origin: this.origin,
      run: this.run,
      sharing: this.sharing,
      now: this.now,
      seen: this.seen.save(),
      condenser: this.condenser?.save(),
    };
  }

  private configure(sharing: Sharing): void {
    [this.sharing, this.admits] = [sharing, watchedFilter(sharing.where, this.warn)];
    if (this.condenser) this.condenser.configure(summarizing(sharing));
    else if (sharing.onlySummaries) this.condenser = new Condenser(summarizing(sharing));
  }

  private events(frame: Frame, veil: Veil): Parcel[] {
    const [{ where, onlySummaries }, receivedAt] = [this.sharing, this.now - frame.age * SECOND];
    if (where === undefined && !onlySummaries && veil.isClear) return [{ frame: frame.bytes, receivedAt }];
    if (onlySummaries && !this.seen.add(frame.stream, frame.sequence)) return [];
    let batch: Batch;
    try {
      batch = decodeFrame(frame);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // What cannot be read cannot be checked, and does not leave.
      this.warn(`skipped frame ${frame.sequence} of stream ${frame.stream}: ${error.message}`);
      return [];
    }
    const passes = batch.types.map((type) => !onlySummaries || isOwn(type) || Column.of(type, RESERVED.kind).exists);
    const rows: number[] = [];
    for (let [row, from] = [0, 0]; row <= batch.length; row++) {
      const isAdmitted = row < batch.length && (isOwn(batch.typeOf(row)) || this.admits(batch, row));
      if (isAdmitted && !passes[batch.typeIds[row]]) continue;
      if (isAdmitted) rows.push(row);
      if (row > from) this.condenser?.push({ batch, from, to: row }, receivedAt);
      from = row + 1;
    }
    return veil.frameOf(batch, rows).map((one) => ({ frame: one, receivedAt }));
  }
}
