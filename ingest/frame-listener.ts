import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer, Server as TlsServer, type TlsOptions } from 'node:tls';
import type { Address } from '../events/address.js';
import { causeOf } from '../events/errors.js';
import { FrameConnection, type ConnectionParts } from './frame-connection.js';

/** Room for those who are being told that there is none, or are still shaking hands. */
const SPARE_CONNECTIONS = 1000;
/** For the incomplete frames of all senders together. */
const MAX_HELD_BYTES = 256 * 1024 * 1024;
// A sender that is held back is cut off before it would give up: a paused socket does not notice being closed.
const PATIENCE_MS = { token: 10_000, stalled: 60_000, held: 20_000 };

/** Accepts senders, holds them back while the store is congested, and keeps any from crowding out the others. */
export class FrameListener {
  private readonly server: Server;
  private readonly sockets = new Set<Socket>();
  private readonly connections = new Set<FrameConnection>();
  /** Those that are held back, and since when. */
  private readonly paused = new Map<FrameConnection, number>();
  private readonly patrol = setInterval(() => this.cutOffLaggards(), 1000).unref();
  private maxConnections = Infinity;
  private heldBytes = 0;
  /** What each has added to that. */
  private readonly held = new Map<FrameConnection, number>();
  private accepting = true;

  constructor(
    private readonly parts: ConnectionParts,
    tls?: TlsOptions,
  ) {
    // Half-open, so that a sender who has finished writing still gets its acknowledgements.
    const options = { allowHalfOpen: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 };
    const serve = (socket: Socket): void => this.serve(socket);
    this.server = tls
      ? createTlsServer({ ...options, ...tls, handshakeTimeout: PATIENCE_MS.token }, serve)
      : createServer(options, serve);
    this.server.on('connection', (socket: Socket) =>
      this.sockets.add(socket.on('close', () => this.sockets.delete(socket))),
    );
    this.server.on('drop', () => parts.onRefusal('connections', 'at once'));
    this.server.on('tlsClientError', (error: Error, socket: Socket) => {
      parts.onRefusal('tls', `(${causeOf(error)})`);
      socket.destroy();
    });
  }

  get size(): number {
    return this.connections.size;
  }

  listen({ host, port }: Address): Promise<Address> {
    return new Promise((resolve, reject) => {
      this.server.on('error', reject);
      this.server.listen({ port, host, backlog: 4096 }, () =>
        resolve({ host, port: (this.server.address() as AddressInfo).port }),
      );
    });
  }

  /** Also cuts off those whose token is no longer good. */
  configure(maxConnections: number, tls?: TlsOptions): void {
    this.maxConnections = maxConnections;
    this.server.maxConnections = maxConnections + SPARE_CONNECTIONS;
    if (tls && this.server instanceof TlsServer) this.server.setSecureContext(tls);
    for (const connection of this.connections) connection.checkToken();
  }

  tellAgents(): void {
    for (const connection of this.connections) connection.tellAgent();
  }

  /** Call when the store may have room again. */
  resume(): void {
    if (this.parts.store.congested) return;
    for (const connection of this.paused.keys()) {
      connection.progressAt = performance.now();
      connection.socket.resume();
    }
    this.paused.clear();
  }

  /** Takes nothing more, and keeps the connections for the acknowledgements that are still due. */
  stopAccepting(): void {
    this.accepting = false;
    this.server.close();
  }

  close(): void {
    clearInterval(this.patrol);
    for (const connection of this.connections) connection.hangUp();
    for (const socket of this.sockets) socket.unref();
  }

  private serve(socket: Socket): void {
    const connection = new FrameConnection(socket, this.parts);
    if (this.connections.size >= this.maxConnections) return connection.refuse('connections');
    this.connections.add(connection);
    socket.on('data', (chunk: Buffer) => this.receive(connection, chunk));
    socket.on('close', () => this.release(connection));
  }

  private receive(connection: FrameConnection, chunk: Buffer): void {
    if (!connection.isOpen || !this.accepting) return;
    if (this.parts.store.congested) {
      connection.socket.pause().unshift(chunk);
      this.paused.set(connection, performance.now());
      return;
    }
    connection.receive(chunk);
    this.heldBytes += connection.heldBytes - (this.held.get(connection) ?? 0);
    this.held.set(connection, connection.heldBytes);
    if (this.heldBytes <= MAX_HELD_BYTES) return;
    const holders = [...this.connections]
      .filter(({ heldBytes }) => heldBytes > 0)
      .sort((a, b) => a.progressAt - b.progressAt);
    for (const holder of holders) {
      if (this.heldBytes <= MAX_HELD_BYTES / 2) break;
      holder.refuse('stalled');
      this.release(holder);
    }
  }

  private release(connection: FrameConnection): void {
    this.paused.delete(connection);
    this.connections.delete(connection);
    this.heldBytes -= this.held.get(connection) ?? 0;
    this.held.delete(connection);
  }

  private cutOffLaggards(): void {
    const now = performance.now();
    for (const connection of this.connections) {
      const pausedAt = this.paused.get(connection);
      if (pausedAt !== undefined && connection.isText) continue;
      const waited = now - (pausedAt ?? connection.progressAt);
      const reason =
        pausedAt !== undefined ? 'held' : !connection.admitted ? 'token' : connection.heldBytes > 0 && 'stalled';
      if (reason && waited > PATIENCE_MS[reason]) connection.refuse(reason);
    }
  }
}
