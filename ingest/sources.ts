import { z } from 'zod';
import type { ActivationsMessage, HelloMessage } from '../events/detail.js';
import { FrameKind, jsonFrame, jsonOf, type Frame } from '../events/frame.js';
import { detailSchema, type ActivationStore } from './activation-store.js';
import type { Peer, PeerWatcher } from './frame-connection.js';

const MAX_HELLO_BYTES = 128 * 1024;

export const helloSchema = z.object({
  host: z.string(),
  prog: z.string(),
  pid: z.int(),
  lost: z.int().nonnegative().default(0),
  switchable: z.boolean().optional().describe('False if it follows no leases or profiles'),
  settings: detailSchema.extend({
    window: z.number().positive(),
    activities: z.record(z.string(), detailSchema),
    activations: z.array(z.string()),
  }),
});

interface Hello extends HelloMessage {
  /** False if it follows no activations, as the Python and C loggers do not. */
  readonly switchable?: boolean;
}

export interface Source extends Hello {
  readonly address: string;
  readonly connectedAt: string;
  /** Null until it has sent events on this connection. */
  readonly lastFrameAt: string | null;
  readonly bytes: number;
}

interface Entry {
  hello: Hello;
  readonly connectedAt: number;
  lastFrameAt?: number;
  bytes: number;
}

/** The loggers that are connected. It keeps each told of the activations that concern it. */
export class Sources implements PeerWatcher {
  /** In a cluster, those of the other collectors. */
  elsewhere: readonly Source[] = [];
  private readonly entries = new Map<Peer, Entry>();

  constructor(private readonly activations: ActivationStore) {}

  heard(peer: Peer, frame: Frame): void {
    if (frame.kind === FrameKind.hello) return this.hello(peer, frame);
    const entry = this.entries.get(peer);
    if (!entry || frame.kind !== FrameKind.events) return;
    entry.bytes += frame.bytes.length;
    entry.lastFrameAt = Math.max(entry.lastFrameAt ?? 0, Date.now() - 1000 * frame.age);
  }

  gone(peer: Peer): void {
    this.entries.delete(peer);
  }

  /** Call when the activations have changed. */
  tellAll(): void {
    for (const [peer, { hello }] of this.entries) this.tell(peer, hello);
  }

  list(): Source[] {
    return [...this.listOwn(), ...this.elsewhere].sort(
      (a, b) => a.host.localeCompare(b.host) || a.prog.localeCompare(b.prog) || a.pid - b.pid,
    );
  }

  listOwn(): Source[] {
    return [...this.entries].map(([{ address }, { hello, connectedAt, lastFrameAt, bytes }]) => ({
      ...hello,
      address,
      connectedAt: new Date(connectedAt).toISOString(),
      lastFrameAt: lastFrameAt === undefined ? null : new Date(lastFrameAt).toISOString(),
      bytes,
    }));
  }

  /** One whose hello cannot be read may still send events; it is only not listed or steered. */
  private hello(peer: Peer, frame: Frame): void {
    let hello: Hello;
    try {
      if (frame.bytes.length > MAX_HELLO_BYTES) return;
      hello = helloSchema.parse(jsonOf(frame));
    } catch {
      return;
    }
    const known = this.entries.get(peer);
    this.entries.set(peer, { connectedAt: Date.now(), bytes: 0, ...known, hello });
    if (!known) this.tell(peer, hello);
  }

  private tell(peer: Peer, hello: Hello): void {
    if (hello.switchable === false) return;
    const message: ActivationsMessage = { activations: this.activations.activationsFor(hello) };
    peer.send(jsonFrame(FrameKind.activations, message));
  }
}
