import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { formatAddress, type Address } from '../events/address.js';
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

/** One connection, as others may see and address it. */
export interface Peer {
  readonly address: string;
  send(frame: Buffer): void;
}

export interface PeerWatcher {
  hello(peer: Peer, frame: Frame): void;
  heard(peer: Peer, bytes: number): void;
  gone(peer: Peer): void;
}

/** Takes frames over TCP, and acknowledges each once it is stored. */
export class FrameListener {
  private readonly server: Server;
  private readonly sockets = new Set<Socket>();
  private accepting = true;

  constructor(
    private readonly store: FrameStore,
    private readonly watcher: PeerWatcher,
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
    const peer: Peer = {
      address: formatAddress({ host: socket.remoteAddress ?? '', port: socket.remotePort ?? 0 }),
      send(frame) {
        if (socket.writable) socket.write(frame);
        if (socket.writableLength > MAX_UNREAD_BYTES) socket.destroy();
      },
    };
    const scanner = new FrameScanner();
    let [unacknowledged, finished] = [0, false];

    const finish = (): void => {
      finished = true;
      if (unacknowledged === 0) socket.end(() => socket.destroy());
    };
    // The sender resends all that was not acknowledged, so hanging up loses nothing.
    const refuse = (reason: string): void => {
      this.onRefusal(`closed the connection from ${peer.address}: ${reason}`);
      finish();
    };
    const acknowledge = (ack: Buffer): void => {
      unacknowledged--;
      peer.send(ack);
      if (unacknowledged > 0) return;
      if (finished) finish();
      else socket.resume();
    };
    const take = (frame: Frame): void => {
      if (frame.version !== FORMAT_VERSION) refuse(`it sends format version ${frame.version}; upgrade this collector`);
      else if (frame.kind === FrameKind.hello) this.watcher.hello(peer, frame);
      else if (frame.kind === FrameKind.events) {
        this.watcher.heard(peer, frame.bytes.length);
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
    socket.on('close', () => {
      this.sockets.delete(socket);
      this.watcher.gone(peer);
    });
  }
}
