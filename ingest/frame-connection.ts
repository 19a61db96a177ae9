import type { Socket } from 'node:net';
import { formatAddress } from '../events/address.js';
import { FrameStream } from '../events/frame-stream.js';
import {
  ackFrame,
  FORMAT_VERSION,
  FrameKind,
  jsonFrame,
  jsonOf,
  MAGIC,
  MAX_FRAME_BYTES,
  type Frame,
} from '../events/frame.js';
import { SERVER, type Upstream } from './relay/protocol.js';
import { RelayedPeers } from './relay/relayed-peers.js';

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
  garbage: 'what was sent is neither whole gridlog frames nor lines of a log',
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

/** A connection that carries text. */
export interface TextPeer {
  readonly address: string;
  readonly host: string;
  /** Call it before each line, with the token if the line is one. */
  admits(token: string | undefined): boolean;
}

export interface TextInput {
  readonly heldBytes: number;
  push(chunk: Buffer): void;
  /** Resolves once all is stored, with what the sender is to be told. `isWhole` says that it was not cut off. */
  end(isWhole: boolean): Promise<string>;
}

export interface ConnectionParts {
  readonly openText: (peer: TextPeer) => TextInput;
  readonly isOnlyText?: boolean;
  /** What an agent that connects is told. The default is that this is a server. */
  readonly upstream?: () => Upstream;
  readonly store: FrameStore;
  readonly watchers: readonly PeerWatcher[];
  readonly mayWrite: (token: string | undefined, host: string) => boolean;
  readonly onRefusal: (reason: Refusal, detail: string) => void;
}

/** Any web page can make a browser send an HTTP request here, with lines of its choosing in the body. */
// eslint-disable-next-line no-control-regex
const FOREIGN = /^[A-Z]{3,10} [/*]|^[^\n]*[\x01-\x03\x05-\x08\x0e-\x19]|^\0/;

function tokenIn(frame: Frame): string | undefined {
  try {
    const { token } = jsonOf(frame) as { token: unknown };
    return typeof token === 'string' ? token : undefined;
  } catch {
    return undefined;
  }
}

/** Takes one sender's frames, and acknowledges each once it is stored. One that begins with anything else sends text. */
export class FrameConnection implements Peer {
  readonly address: string;
  /** When it last sent a whole frame, or had none under way. */
  progressAt = performance.now();
  admitted = false;
  private readonly frames = new FrameStream();
  private token: string | undefined;
  private unacknowledged = 0;
  private finished = false;
  private hasBegun = false;
  private text: TextInput | undefined;
  private relayed: RelayedPeers | undefined;
  private readonly host: string;

  constructor(
    readonly socket: Socket,
    private readonly parts: ConnectionParts,
  ) {
    this.host = socket.remoteAddress ?? '';
    this.address = formatAddress({ host: this.host, port: socket.remotePort ?? 0 });
    this.admit();
    socket.on('end', () => this.finish(true));
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      void this.endText(false);
      this.relayed?.close();
      for (const watcher of parts.watchers) watcher.gone(this);
    });
  }

  get heldBytes(): number {
    return (this.text ?? this.frames).heldBytes;
  }

  /** Such a sender does not send again what it has sent. */
  get isText(): boolean {
    return this.parts.isOnlyText === true || this.text !== undefined;
  }

  get isOpen(): boolean {
    return !this.finished;
  }

  receive(chunk: Buffer): void {
    if (this.heldBytes === 0 && this.admitted) this.progressAt = performance.now();
    if (!this.hasBegun && (this.parts.isOnlyText || chunk[0] !== MAGIC[0])) this.beginText(chunk);
    this.hasBegun = true;
    if (this.finished || this.text) return this.receiveText(chunk);
    for (const frame of this.frames.push(chunk)) if (!this.finished) this.take(frame);
    const { fault } = this.frames;
    if (fault) this.refuse(fault === 'tooLarge' && !this.admitted ? 'token' : fault);
  }

  send(frame: Buffer): void {
    if (this.socket.writable) this.socket.write(frame);
    if (this.socket.writableLength > MAX_UNREAD_BYTES) this.refuse('unread');
  }

  /** Call when what lies above has changed. */
  tellAgent(): void {
    if (this.relayed) this.send(jsonFrame(FrameKind.relay, this.parts.upstream?.() ?? SERVER));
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
    const message = describeRefusal(reason);
    this.send(this.isText ? Buffer.from(`gridlog: ${message}\n`) : jsonFrame(FrameKind.refusal, { reason, message }));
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
    this.admitted = this.parts.mayWrite(this.token, this.host);
    this.frames.maxBytes = this.admitted ? MAX_FRAME_BYTES : MAX_TOKEN_FRAME_BYTES;
    return this.admitted;
  }

  /** The acknowledgements that are due go out first. */
  private finish(isWhole = false): void {
    const isTaken = isWhole && !this.finished;
    const ending = this.endText(isTaken);
    this.finished = true;
    if (ending) void ending.then((answer) => (this.send(Buffer.from(answer)), this.hangUp()));
    else if (this.unacknowledged === 0) this.hangUp();
  }

  private beginText(first: Buffer): void {
    if (FOREIGN.test(first.toString('latin1', 0, 16))) return this.refuse('garbage');
    let isDenied = false;
    const admits = (token: string | undefined): boolean => {
      if (isDenied) return false;
      if (token !== undefined) [this.token, this.admitted] = [token, this.parts.mayWrite(token, this.host)];
      // Not at once, since that would end the text while it is being read.
      if ((isDenied = !this.admitted)) queueMicrotask(() => this.refuse('token'));
      this.progressAt = performance.now();
      return this.admitted;
    };
    this.text = this.parts.openText({ address: this.address, host: this.host, admits });
  }

  private receiveText(chunk: Buffer): void {
    this.text?.push(chunk);
    if (!this.admitted && this.heldBytes > MAX_TOKEN_FRAME_BYTES) this.refuse('token');
  }

  private endText(isWhole: boolean): Promise<string> | undefined {
    const { text } = this;
    this.text = undefined;
    return text?.end(isWhole);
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
    if (kind === FrameKind.relay && !this.relayed) {
      this.relayed = new RelayedPeers(this, this.parts.watchers);
      this.tellAgent();
    }
    if (kind !== FrameKind.hello && kind !== FrameKind.events && kind !== FrameKind.relay) return;
    if (this.relayed) this.relayed.heard(frame);
    else for (const watcher of this.parts.watchers) watcher.heard(this, frame);
    if (kind !== FrameKind.events) return;

    const ack = ackFrame(frame);
    this.unacknowledged++;
    this.parts.store.append(frame.bytes, () => {
      this.send(ack);
      if (--this.unacknowledged === 0 && this.finished) this.hangUp();
    });
  }
}
