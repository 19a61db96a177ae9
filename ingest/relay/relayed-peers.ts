import { FrameKind, sealFrame, type Frame } from '../../events/frame.js';
import type { Peer, PeerWatcher } from '../frame-connection.js';
import { messageIn, presenceSchema } from './protocol.js';

const MAX_PEERS = 50_000;

/** Events that an agent has forwarded, as heard from that agent: `stream` is its own, and `origin` theirs. */
export interface CarriedFrame extends Frame {
  readonly origin?: string;
}

/** The senders behind an agent. Each is connected for as long as the agent says, whatever of theirs is still on its way. */
export class RelayedPeers {
  private readonly peers = new Map<string, Peer>();
  private ownStream = '';
  private through: readonly string[] = [];

  constructor(
    private readonly agent: Peer,
    private readonly watchers: readonly PeerWatcher[],
  ) {}

  heard(frame: Frame): void {
    const peer = this.peers.get(frame.stream);
    if (frame.kind === FrameKind.relay) this.follow(frame);
    else if (peer) for (const watcher of this.watchers) watcher.heard(peer, frame);
    if (frame.kind !== FrameKind.events) return;
    // It counts as sent by each agent on its way, since a followed file or a probe is not listed itself.
    for (const stream of [this.ownStream, ...this.through]) {
      const carrier = this.peers.get(stream);
      const carried: CarriedFrame = { ...frame, stream, origin: frame.stream };
      if (carrier && carrier !== peer) for (const watcher of this.watchers) watcher.heard(carrier, carried);
    }
  }

  close(): void {
    for (const stream of [...this.peers.keys()]) this.remove(stream);
  }

  private follow(frame: Frame): void {
    const { connected = [], disconnected = [], agent, through } = messageIn(frame, presenceSchema) ?? {};
    [this.ownStream, this.through] = [agent ?? this.ownStream, through ?? this.through];
    for (const stream of disconnected) this.remove(stream);
    for (const stream of connected.filter((one) => !this.peers.has(one)).slice(0, MAX_PEERS - this.peers.size)) {
      const send = (bytes: Buffer): void =>
        this.agent.send(sealFrame(Buffer.from(bytes), FrameKind.activations, stream, 0));
      this.peers.set(stream, { address: `behind the agent at ${this.agent.address}`, send });
      for (const watcher of this.watchers) watcher.heard(this.peers.get(stream) as Peer, { ...frame, stream });
    }
  }

  private remove(stream: string): void {
    const peer = this.peers.get(stream);
    if (peer && this.peers.delete(stream)) for (const watcher of this.watchers) watcher.gone(peer);
  }
}
