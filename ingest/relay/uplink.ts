import { FrameKind, jsonFrame, openFrame, sealFrame, type Frame } from '../../events/frame.js';
import { SECOND, wallClock } from '../../events/time.js';
import { Connection, type Collector } from '../../instrument/courier/connection.js';
import type { Peer, PeerWatcher } from '../frame-connection.js';
import { StreamPresence } from '../stream-presence.js';
import { MAX_CARRIERS, messageIn, upstreamSchema, type Upstream } from './protocol.js';
import type { CarriedFrame } from './relayed-peers.js';

const PULSE_MS = 250;
const GIVE_UP_MS = 30_000;
const MAX_CARRIED_STREAMS = 50_000;

export interface Parcel {
  readonly frame: Buffer;
  /** When this agent, or the first below it, had the events. */
  readonly receivedAt: number;
  /** Set if this run of the agent made it, and so is its stream's sender. */
  readonly isCondensed?: boolean;
}

export interface UplinkParts {
  readonly id: string;
  readonly warn: (message: string) => void;
  /** Leaves out what may not be shared. */
  readonly shareHello: (frame: Frame) => Buffer;
  readonly onUpstream: () => void;
}

const keyOf = ({ stream, sequence }: Frame): string => `${stream} ${sequence}`;

/**
 * An agent's connection upwards. It sends events only where they are known to reach a server, so agents that are set in a
 * ring keep theirs. It also tells who is connected below, and hands activations down to them.
 */
export class Uplink implements PeerWatcher {
  /** As those below are to be told. */
  upstream: Upstream;
  private connection: Connection | undefined;
  private isReady = false;
  private trouble: string | undefined;
  private readonly presence = new StreamPresence();
  private readonly hellos = new Map<string, { peer: Peer; frame: Frame; isTold: boolean }>();
  private readonly waiting = new Map<string, Parcel>();
  /** By stream, the agents below that its events come through; and those that were last told of. */
  private readonly carriers = new Map<string, string[]>();
  private toldCarriers = '';
  private heardAt = 0;
  private onDelivered = (): void => {};
  private readonly timer = setInterval(() => this.pulse(), PULSE_MS);

  constructor(private readonly parts: UplinkParts) {
    this.upstream = { agents: [parts.id], reachesServer: false };
  }

  connectTo(collectors: readonly Collector[]): void {
    this.connection?.close();
    this.isReady = false;
    const connection: Connection = (this.connection = new Connection(collectors, {
      connected: () => {
        this.heardAt = performance.now();
        this.presence.forgetTold();
        this.toldCarriers = '';
        for (const hello of this.hellos.values()) hello.isTold = false;
        this.tellPresence(true);
      },
      frame: (frame) => this.receive(frame, connection.where),
      lost: (cause, where) => {
        this.isReady = false;
        // With a list, the place changes with each try.
        if (connection.state === 'down' && (collectors.length === 1 || this.trouble === undefined))
          this.note(`cannot reach the collector at ${where}: ${cause}; events wait in the journal`, where);
      },
    }));
  }

  /** Also while its first try is still under way. */
  get mayDeliver(): boolean {
    return this.isReady || this.trouble === undefined;
  }

  /** Resolves once all are acknowledged. One call at a time. */
  deliver(parcels: readonly Parcel[]): Promise<void> {
    for (const parcel of parcels) this.waiting.set(keyOf(openFrame(parcel.frame)), parcel);
    return new Promise((resolve) => {
      this.onDelivered = resolve;
      if (this.waiting.size === 0) resolve();
      else this.sendWaiting();
    });
  }

  heard(peer: Peer, frame: CarriedFrame): void {
    this.presence.heard(peer, frame);
    if (frame.origin !== undefined) this.noteCarrier(frame.origin, frame.stream);
    // A copy, since the frame shares memory with much else.
    if (frame.kind === FrameKind.hello)
      this.hellos.set(frame.stream, { peer, frame: openFrame(Buffer.from(frame.bytes)), isTold: false });
  }

  gone(peer: Peer): void {
    this.presence.gone(peer);
    for (const [stream, hello] of this.hellos) if (hello.peer === peer) this.hellos.delete(stream);
  }

  close(): void {
    clearInterval(this.timer);
    this.connection?.close();
  }

  private pulse(): void {
    if (this.connection?.state !== 'up') return;
    this.tellPresence();
    if (this.isReady && this.waiting.size > 0 && performance.now() - this.heardAt > GIVE_UP_MS)
      this.connection.drop('it has stopped answering');
  }

  private tellPresence(isFirst = false): void {
    for (
      let changes;
      (changes = this.presence.takeChanges()).connected ?? changes.disconnected ?? isFirst;
      isFirst = false
    )
      this.connection?.write(jsonFrame(FrameKind.relay, { ...changes, agent: this.parts.id }));
    for (const hello of this.hellos.values()) {
      if (!hello.isTold) this.connection?.write(this.parts.shareHello(hello.frame));
      hello.isTold = true;
    }
  }

  private noteCarrier(stream: string, agent: string): void {
    const known = this.carriers.get(stream) ?? [];
    if (known.includes(agent)) return;
    if (this.carriers.size >= MAX_CARRIED_STREAMS) this.carriers.clear();
    this.carriers.set(stream, [...known, agent].slice(-MAX_CARRIERS));
  }

  private tellCarriers(stream: string): void {
    const through = this.carriers.get(stream) ?? [];
    if (through.join() !== this.toldCarriers) this.connection?.write(jsonFrame(FrameKind.relay, { through }));
    this.toldCarriers = through.join();
  }

  private sendWaiting(): void {
    if (!this.isReady) return;
    this.tellPresence();
    this.heardAt = performance.now();
    for (const { frame, receivedAt } of this.waiting.values()) {
      const { stream, sequence } = openFrame(frame);
      this.tellCarriers(stream);
      this.connection?.write(
        sealFrame(Buffer.from(frame), FrameKind.events, stream, sequence, (wallClock() - receivedAt) / SECOND),
      );
    }
  }

  private receive(frame: Frame, where: string): void {
    this.heardAt = performance.now();
    if (frame.kind === FrameKind.activations) this.hellos.get(frame.stream)?.peer.send(Buffer.from(frame.bytes));
    else if (frame.kind === FrameKind.ack && this.waiting.delete(keyOf(frame)) && this.waiting.size === 0)
      this.onDelivered();
    const above = frame.kind === FrameKind.relay ? messageIn(frame, upstreamSchema) : undefined;
    if (!above) return;
    const [{ id, onUpstream }, wasReady] = [this.parts, this.isReady];
    const isLoop = above.agents.includes(id);
    this.isReady = above.reachesServer && !isLoop;
    if (isLoop)
      this.note(
        `refusing to forward to ${where}: it is a loop, which leads back to this agent; events wait in the journal`,
        where,
      );
    else if (this.isReady) this.note(undefined, where);
    const upstream = { agents: [...new Set([id, ...above.agents])], reachesServer: this.isReady };
    const isNews = JSON.stringify(upstream) !== JSON.stringify(this.upstream);
    this.upstream = upstream;
    if (isNews) onUpstream();
    if (!wasReady) this.sendWaiting();
  }

  private note(trouble: string | undefined, where: string): void {
    if (trouble !== this.trouble) this.parts.warn(trouble ?? `forwarding to ${where} again`);
    this.trouble = trouble;
  }
}
