import type { Socket } from 'node:net';
import { formatAddress } from '../events/address.js';
import { FrameStream } from '../events/frame-stream.js';
import {
  ackFrame,
  FORMAT_VERSION,
  FrameKind,
  jsonFrame,
  jsonOf,
  MAX_FRAME_BYTES,
  type Frame,
} from '../events/frame.js';

/** A sender that does not read its acknowledgements is cut off once this much is waiting for it. */
const MAX_UNREAD_BYTES = 4 * 1024 * 1024;
/** Until it has shown a token, a sender gets no more memory than this. */
const MAX_TOKEN_FRAME_BYTES = 4096;
/** Closing with input unread resets the connection, and the sender would lose the last that was said to it. */
const CLOSE_GRACE_MS = 1000;

const REFUSALS = {
  connections: 'the collector has as many connections as it allows',
  token: 'the token is missing or wrong',
  tls: 'the TLS handshake failed',
  garbage: 'what was sent is not whole gridlog frames',
  tooLarge: 'a frame is larger than 1 MiB',
  version: 'the frames are in a newer format; upgrade the collector',
  stalled: 'a frame was begun and not finished',
  unread: 'the acknowledgements are not being read',
  held: 'the collector cannot take events for now; gridlog status says why',
};
export type Refusal = keyof typeof REFUSALS;
export const REFUSAL_REASONS = Object.keys(REFUSALS) as Refusal[];
export const describeRefusal = (reason: Refusal): string => REFUSALS[reason];

/** Where frames are made safe. */
export interface FrameStore {
  /** While true, nothing is to be appended. */
  readonly congested: boolean;
  append(frame: Buffer, onDurable: () => void): void;
}

/** One connection, as others may see and address it. */
export interface Peer {
  readonly address: string;
  send(frame: Buffer): void;
}

export interface PeerWatcher {
  /** A hello, or events. */
  heard(peer: Peer, frame: Frame): void;
  gone(peer: Peer): void;
}

export interface ConnectionParts {
  readonly store: FrameStore;
  readonly watchers: readonly PeerWatcher[];
  readonly mayWrite: (token: string | undefined) => boolean;
  readonly onRefusal: (reason: Refusal, detail: string) => void;
}

function tokenIn(frame: Frame): string | undefined {
  try {
    const { token } = jsonOf(frame) as { token: unknown };
    return typeof token === 'string' ? token : undefined;
  } catch {
    return undefined;
  }
}

/** Takes one sender's frames, and acknowledges each once it is stored. */
export class FrameConnection implements Peer {
  readonly address: string;
  /** When it last sent a whole frame, or had none under way. */
  progressAt = performance.now();
  admitted = false;
  private readonly frames = new FrameStream();
  private token: string | undefined;
  private unacknowledged = 0;
  private finished = false;

  constructor(
    readonly socket: Socket,
    private readonly parts: ConnectionParts,
  ) {
    this.address = formatAddress({ host: socket.remoteAddress ?? '', port: socket.remotePort ?? 0 });
    this.admit();
    socket.on('end', () => this.finish());
    socket.on('error', () => socket.destroy());
    socket.on('close', () => parts.watchers.forEach((watcher) => watcher.gone(this)));
  }

  get heldBytes(): number {
    return this.frames.heldBytes;
  }

  get isOpen(): boolean {
    return !this.finished;
  }

  receive(chunk: Buffer): void {
    if (this.heldBytes === 0 && this.admitted) this.progressAt = performance.now();
    for (const frame of this.frames.push(chunk)) if (!this.finished) this.take(frame);
    const { fault } = this.frames;
    if (fault) this.refuse(fault === 'tooLarge' && !this.admitted ? 'token' : fault);
  }

  send(frame: Buffer): void {
    if (this.socket.writable) this.socket.write(frame);
    if (this.socket.writableLength > MAX_UNREAD_BYTES) this.refuse('unread');
  }

  /** Call when the tokens have changed. */
  checkToken(): void {
    if (this.admitted && !this.admit()) this.refuse('token');
  }

  /** The sender resends all that was not acknowledged, so hanging up loses nothing. */
  refuse(reason: Refusal): void {
    if (this.finished) return;
    this.finished = true;
    this.parts.onRefusal(reason, `from ${this.address}`);
    this.send(jsonFrame(FrameKind.refusal, { reason, message: describeRefusal(reason) }));
    if (reason === 'held' || reason === 'unread') this.hangUp();
    else this.finish();
  }

  hangUp(): void {
    const { socket } = this;
    this.finished = true;
    if (socket.writableEnded) return;
    socket.end().resume();
    setTimeout(() => socket.destroy(), CLOSE_GRACE_MS).unref();
  }

  private admit(): boolean {
    this.admitted = this.parts.mayWrite(this.token);
    this.frames.maxBytes = this.admitted ? MAX_FRAME_BYTES : MAX_TOKEN_FRAME_BYTES;
    return this.admitted;
  }

  /** The acknowledgements that are due go out first. */
  private finish(): void {
    this.finished = true;
    if (this.unacknowledged === 0) this.hangUp();
  }

  private take(frame: Frame): void {
    const { kind } = frame;
    if (frame.version !== FORMAT_VERSION) return this.refuse('version');
    if (kind === FrameKind.token) {
      this.token = tokenIn(frame);
      this.admit();
    }
    if (!this.admitted) return this.refuse('token');
    this.progressAt = performance.now();
    if (kind !== FrameKind.hello && kind !== FrameKind.events) return;
    for (const watcher of this.parts.watchers) watcher.heard(this, frame);
    if (kind !== FrameKind.events) return;

    const ack = ackFrame(frame);
    this.unacknowledged++;
    this.parts.store.append(frame.bytes, () => {
      this.send(ack);
      if (--this.unacknowledged === 0 && this.finished) this.hangUp();
    });
  }
}
