import type { Frame } from '../events/frame.js';
import type { Presence } from '../summarize/summarizer-types.js';
import type { Peer, PeerWatcher } from './frame-connection.js';

/** A log of many hosts, or a logger that sends what others spooled, speaks for many. */
const MAX_STREAMS_A_PEER = 1000;
/** So that a tick fits in a frame. */
const MAX_CHANGES_A_TICK = 10_000;

/** Which streams have a sender that is connected. */
export class StreamPresence implements PeerWatcher {
  private readonly streamsOf = new Map<Peer, Set<string>>();
  private readonly senders = new Map<string, number>();
  /** For each stream that has changed since it was last told, whether it is connected now. */
  private readonly changes = new Map<string, boolean>();

  heard(peer: Peer, { stream }: Frame): void {
    let streams = this.streamsOf.get(peer);
    if (!streams) this.streamsOf.set(peer, (streams = new Set()));
    if (streams.has(stream) || streams.size >= MAX_STREAMS_A_PEER) return;
    streams.add(stream);
    this.count(stream, 1);
  }

  gone(peer: Peer): void {
    for (const stream of this.streamsOf.get(peer) ?? []) this.count(stream, -1);
    this.streamsOf.delete(peer);
  }

  /** For telling someone who knows of none. */
  forgetTold(): void {
    this.changes.clear();
    this.retell();
  }

  /** For telling someone who may have missed some. */
  retell(): void {
    for (const stream of this.senders.keys()) this.changes.set(stream, true);
  }

  takeChanges(): Presence {
    const taken = [...this.changes].slice(0, MAX_CHANGES_A_TICK);
    for (const [stream] of taken) this.changes.delete(stream);
    const those = (connected: boolean): string[] | undefined => {
      const streams = taken.filter((change) => change[1] === connected).map(([stream]) => stream);
      return streams.length > 0 ? streams : undefined;
    };
    return { connected: those(true), disconnected: those(false) };
  }

  private count(stream: string, change: 1 | -1): void {
    const before = this.senders.get(stream) ?? 0;
    if (before + change > 0) this.senders.set(stream, before + change);
    else this.senders.delete(stream);
    if (before === 0 || before + change === 0) this.changes.set(stream, change > 0);
  }
}
