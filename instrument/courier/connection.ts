import { connect, isIP, type Socket } from 'node:net';
import { connect as connectSecurely } from 'node:tls';
import { formatAddress, type Address, type CollectorAddress } from '../../events/address.js';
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

export const collectorsAt = (
  all: readonly CollectorAddress[],
  token: string | undefined,
  tls: TlsOptions,
): Collector[] => all.map(({ address, isSecure }) => ({ address, token, tls: isSecure ? tls : undefined }));

export interface ConnectionWatcher {
  connected(): void;
  frame(frame: Frame): void;
  /** `where` is the collector's address. */
  lost(cause: string, where: string): void;
}

function refusalIn(frame: Frame): string {
  try {
    return `it refused: ${String((jsonOf(frame) as { message: unknown }).message).slice(0, 200)}`;
  } catch {
    return 'it refused';
  }
}

/** A connection that comes back by itself. It stays with a collector until that fails, and then tries the next. */
export class Connection {
  /** `first` until it has reached a collector, or tried them all. The same again while it moves on to the next. */
  state: 'first' | 'up' | 'down' | 'closed' = 'first';
  private socket?: Socket;
  private failures = 0;
  private timer?: NodeJS.Timeout;
  private at: number;

  constructor(
    private readonly collectors: readonly Collector[],
    private readonly watcher: ConnectionWatcher,
  ) {
    // At random, so that senders with the same list spread over it.
    this.at = Math.floor(Math.random() * collectors.length);
    this.dial();
  }

  get where(): string {
    return formatAddress(this.collectors[this.at].address);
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
    const { address, tls } = this.collectors[this.at];
    const servername = isIP(address.host) ? undefined : address.host;
    const socket = tls ? connectSecurely({ ...address, servername, ...readPems(tls) }) : connect(address);
    return socket.setNoDelay().setKeepAlive(true, 30_000);
  }

  private dial(): void {
    const { token, tls } = this.collectors[this.at];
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
    const [{ where }, { length }] = [this, this.collectors];
    const rounds = Math.floor(++this.failures / length);
    [this.state, this.at] = [rounds > 0 ? 'down' : 'first', (this.at + 1) % length];
    // Between rounds of the list. With jitter, so that a whole site does not come back in the same instant.
    const delay = Math.min(FIRST_RETRY_MS * 2 ** (rounds - 1), LONGEST_RETRY_MS) * (0.5 + Math.random() / 2);
    this.timer = setTimeout(() => this.dial(), this.failures % length === 0 ? delay : 0);
    this.watcher.lost(cause, where);
  }
}
