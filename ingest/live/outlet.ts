import { BatchBuilder, type ParsedEvent } from '../../events/batch-builder.js';
import { BatchEncoder, Streams, valuesOf } from '../../events/batch-encoder.js';
import { openFrame } from '../../events/frame.js';
import type { FrameStore, Peer, PeerWatcher } from '../frame-connection.js';

export interface OutletParts {
  readonly store: FrameStore;
  readonly watchers: readonly PeerWatcher[];
}

// One of each serves all outlets, since nothing stays in them between calls.
const builder = new BatchBuilder('');
let packed = new Map<string, Buffer[]>();
const encoder = new BatchEncoder((frame, host) => packed.get(host)?.push(frame) ?? packed.set(host, [frame]));

/** Frames that are not sealed yet, with the hosts in the order of their names. Each event must fit a frame. */
export function packByHost(events: readonly ParsedEvent[]): Map<string, Buffer[]> {
  packed = new Map();
  if (events.length === 0) return packed;
  for (const event of events.toSorted((a, b) => (a.host < b.host ? -1 : Number(a.host > b.host)))) builder.add(event);
  const batch = builder.take();
  for (let row = 0; row < batch.length; row++) encoder.write(batch.typeOf(row), batch.times[row], valuesOf(batch, row));
  encoder.flush();
  return packed;
}

/** Where one source's events become frames, in a stream for each host, and go to the journal. */
export class Outlet implements Peer {
  constructor(
    private readonly parts: OutletParts,
    readonly address: string,
    private readonly streams = new Streams(),
  ) {}

  /** Text cannot be told anything. */
  send(): void {}

  /** `age` is in seconds. */
  pack(events: readonly ParsedEvent[], age = 0): Buffer[] {
    return [...packByHost(events)].flatMap(([host, frames]) =>
      frames.map((frame) => this.streams.seal(frame, host, age)),
    );
  }

  /** Resolves once they are on disk. */
  async store(frames: readonly Buffer[]): Promise<void> {
    const { store, watchers } = this.parts;
    for (const frame of frames) for (const watcher of watchers) watcher.heard(this, openFrame(frame));
    await Promise.all(frames.map((frame) => new Promise<void>((resolve) => store.append(frame, resolve))));
  }

  write(events: readonly ParsedEvent[]): Promise<void> {
    return this.store(this.pack(events));
  }

  close(): void {
    for (const watcher of this.parts.watchers) watcher.gone(this);
  }
}
