import { connect, isIP, type Socket } from 'node:net';
import { connect as connectSecurely } from 'node:tls';
import type { Address } from '../../events/address.js';
import { readPems, type TlsOptions } from '../../events/credentials.js';
import { causeOf } from '../../events/errors.js';
import { FrameStream } from '../../events/frame-stream.js';
import { FrameKind, jsonFrame, jsonOf, type Frame } from '../../events/frame.js';

const CONNECT_TIMEOUT_MS = 3000;
const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 2000;

export interface Collector {
  readonly address: Address;
  readonly token: string | undefined;
  /** Undefined for plain TCP. */
  readonly tls: TlsOptions | undefined;
}

export interface ConnectionWatcher {
  connected(): void;
  frame(frame: Frame): void;
  lost(cause: string): void;
}

function refusalIn(frame: Frame): string {
  try {
    return `it refused: ${String((jsonOf(frame) as { message: unknown }).message).slice(0, 200)}`;
  } catch {
    return 'it refused';
  }
}

/** A connection to the collector that comes back by itself. */
export class Connection {
  /** `first` until the first attempt has worked or failed. */
  state: 'first' | 'up' | 'down' | 'closed' = 'first';
  private socket?: Socket;
  private failures = 0;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly collector: Collector,
    private readonly watcher: ConnectionWatcher,
  ) {
    this.dial();
  }

  write(bytes: Buffer): void {
    if (this.state === 'up') this.socket?.write(bytes);
  }

  /** Hangs up, and dials again. */
  drop(cause: string): void {
    this.socket?.destroy(new Error(cause));
  }

  close(): void {
    this.state = 'closed';
    clearTimeout(this.timer);
    this.socket?.destroy();
  }

  /** Certificates are read each time, so that renewed ones are picked up. */
  private open(): Socket {
    const { address, tls } = this.collector;
    const servername = isIP(address.host) ? undefined : address.host;
    const socket = tls ? connectSecurely({ ...address, servername, ...readPems(tls) }) : connect(address);
    return socket.setNoDelay().setKeepAlive(true, 30_000);
  }

  private dial(): void {
    const { token, tls } = this.collector;
    let cause = tls ? 'it closed the connection; it may want a client certificate' : 'it closed the connection';
    let socket: Socket;
    try {
      socket = this.socket = this.open();
    } catch (error) {
      this.timer = setTimeout(() => this.redial(causeOf(error)));
      return;
    }
    const frames = new FrameStream();
    let refusal: string | undefined;
    this.timer = setTimeout(() => this.drop('no answer'), CONNECT_TIMEOUT_MS);

    // Nothing is sent before the server's certificate has been checked.
    socket.on(tls ? 'secureConnect' : 'connect', () => {
      clearTimeout(this.timer);
      this.state = 'up';
      if (token !== undefined) this.write(jsonFrame(FrameKind.token, { token }));
      this.watcher.connected();
    });
    socket.on('data', (chunk: Buffer) => {
      cause = 'it closed the connection';
      for (const frame of frames.push(chunk)) {
        if (frame.kind === FrameKind.refusal) refusal = refusalIn(frame);
        else if (this.state === 'up') {
          if (frame.kind === FrameKind.ack) this.failures = 0;
          this.watcher.frame(frame);
        }
      }
      if (frames.fault) this.drop('what answers there is not a gridlog collector');
    });
    socket.on('error', (error) => (cause = causeOf(error)));
    socket.on('close', () => this.redial(refusal ?? cause));
  }

  private redial(cause: string): void {
    clearTimeout(this.timer);
    if (this.state === 'closed') return;
    this.state = 'down';
    // With jitter, so that a whole site does not come back in the same instant.
    const delay = Math.min(FIRST_RETRY_MS * 2 ** this.failures++, LONGEST_RETRY_MS) * (0.5 + Math.random() / 2);
    this.timer = setTimeout(() => this.dial(), delay);
    this.watcher.lost(cause);
  }
}
