import { connect, type Socket } from 'node:net';
import type { Address } from '../../events/address.js';
import { causeOf } from '../../events/errors.js';
import { FrameScanner } from '../../events/frame-scanner.js';
import type { Frame } from '../../events/frame.js';

const CONNECT_TIMEOUT_MS = 3000;
const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 2000;

export interface ConnectionWatcher {
  connected(): void;
  frame(frame: Frame): void;
  lost(cause: string): void;
}

/** A connection to the collector that comes back by itself. */
export class Connection {
  /** `first` until the first attempt has worked or failed. */
  state: 'first' | 'up' | 'down' | 'closed' = 'first';
  private socket!: Socket;
  private failures = 0;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly address: Address,
    private readonly watcher: ConnectionWatcher,
  ) {
    this.dial();
  }

  write(bytes: Buffer): void {
    if (this.state === 'up') this.socket.write(bytes);
  }

  /** Hangs up, and dials again. */
  drop(cause: string): void {
    this.socket.destroy(new Error(cause));
  }

  close(): void {
    this.state = 'closed';
    clearTimeout(this.timer);
    this.socket.destroy();
  }

  private dial(): void {
    const socket = (this.socket = connect({
      ...this.address,
      noDelay: true,
      keepAlive: true,
      keepAliveInitialDelay: 30_000,
    }));
    const scanner = new FrameScanner();
    let cause = 'it closed the connection';
    this.timer = setTimeout(() => this.drop('no answer'), CONNECT_TIMEOUT_MS);
    socket.on('connect', () => {
      clearTimeout(this.timer);
      this.state = 'up';
      this.watcher.connected();
    });
    socket.on('data', (chunk: Buffer) => {
      for (const frame of scanner.push(chunk)) {
        this.failures = 0;
        if (this.state === 'up') this.watcher.frame(frame);
      }
      if (scanner.lostBytes > 0) this.drop('what answers there is not a gridlog collector');
    });
    socket.on('error', (error) => (cause = causeOf(error)));
    socket.on('close', () => {
      clearTimeout(this.timer);
      if (this.state === 'closed') return;
      this.state = 'down';
      // With jitter, so that a whole site does not come back in the same instant.
      const delay = Math.min(FIRST_RETRY_MS * 2 ** this.failures++, LONGEST_RETRY_MS) * (0.5 + Math.random() / 2);
      this.timer = setTimeout(() => this.dial(), delay);
      this.watcher.lost(cause);
    });
  }
}
