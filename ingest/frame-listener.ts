import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import type { Address } from '../events/address.js';
import { FrameScanner } from '../events/frame-scanner.js';
import { ackFrame, FORMAT_VERSION, FrameKind, type Frame } from '../events/frame.js';

const MAX_CONNECTIONS = 10_000;
/** A sender that does not read its acknowledgements is cut off once this much is waiting for it. */
const MAX_UNREAD_BYTES = 4 * 1024 * 1024;
const CLOSE_GRACE_MS = 1000;

/** Where frames are made safe. */
export interface FrameStore {
  readonly congested: boolean;
  append(frame: Buffer, onDurable: () => void): void;
}

/** Takes frames over TCP, and acknowledges each once it is stored. */
export class FrameListener {
  private readonly server: Server;
  private readonly sockets = new Set<Socket>();
  private accepting = true;

  constructor(
    private readonly store: FrameStore,
    private readonly onRefusal: (message: string) => void,
  ) {
    // Half-open, so that a sender who has finished writing still gets its acknowledgements.
    this.server = createServer(
      { allowHalfOpen: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 },
      (socket) => this.serve(socket),
    );
    this.server.maxConnections = MAX_CONNECTIONS;
    this.server.on('drop', () => onRefusal(`refused a connection: ${MAX_CONNECTIONS} are open already`));
  }

  listen({ host, port }: Address): Promise<Address> {
    return new Promise((resolve, reject) => {
      this.server.on('error', reject);
      this.server.listen(port, host, () => resolve({ host, port: (this.server.address() as AddressInfo).port }));
    });
  }

  /** Takes nothing more, and keeps the connections for the acknowledgements that are still due. */
  stopAccepting(): void {
    this.accepting = false;
    this.server.close();
  }

  close(): void {
    for (const socket of this.sockets) {
      socket.end(() => socket.destroy());
      setTimeout(() => socket.destroy(), CLOSE_GRACE_MS).unref();
    }
  }

  private serve(socket: Socket): void {
    const peer = `${socket.remoteAddress}:${socket.remotePort}`;
    const scanner = new FrameScanner();
    let [unacknowledged, finished] = [0, false];

    const finish = (): void => {
      finished = true;
      if (unacknowledged === 0) socket.end(() => socket.destroy());
    };
    // The sender resends all that was not acknowledged, so hanging up loses nothing.
    const refuse = (reason: string): void => {
      this.onRefusal(`closed the connection from ${peer}: ${reason}`);
      finish();
    };
    const acknowledge = (ack: Buffer): void => {
      unacknowledged--;
      if (socket.writable) socket.write(ack);
      if (socket.writableLength > MAX_UNREAD_BYTES) socket.destroy();
      if (unacknowledged > 0) return;
      if (finished) finish();
      else socket.resume();
    };
    const take = (frame: Frame): void => {
      if (frame.version !== FORMAT_VERSION) refuse(`it sends format version ${frame.version}; upgrade this collector`);
      else if (frame.kind === FrameKind.events) {
        const ack = ackFrame(frame);
        unacknowledged++;
        this.store.append(frame.bytes, () => acknowledge(ack));
      }
    };

    this.sockets.add(socket);
    socket.on('data', (chunk: Buffer) => {
      if (finished || !this.accepting) return;
      for (const frame of scanner.push(chunk)) if (!finished) take(frame);
      if (scanner.lostBytes > 0 && !finished)
        refuse('it sent something other than whole gridlog frames of up to 1 MiB');
      else if (this.store.congested && unacknowledged > 0) socket.pause();
    });
    socket.on('end', finish);
    socket.on('error', () => socket.destroy());
    socket.on('close', () => this.sockets.delete(socket));
  }
}
