import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, Socket } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ArchiveReader } from '../../archive/open.js';
import type { Status } from '../../server/status.js';
import { Daemon, newFolder } from './daemon.js';
import { freePort, until } from './waiting.js';

const CLI = fileURLToPath(new URL('../../cli/main.js', import.meta.url));

export async function sendAll(socket: Socket, pieces: Iterable<Buffer>): Promise<void> {
  for (const piece of pieces) if (!socket.write(piece)) await once(socket, 'drain');
}

/** A real server, and one connection to it. */
export class Gridlog {
  private constructor(
    readonly daemon: Daemon,
    readonly socket: Socket,
    readonly page: string,
    readonly archive: ArchiveReader,
  ) {}

  static async start(config: string, db?: string, more: readonly string[] = []): Promise<Gridlog> {
    const [data, listen, http] = [newFolder(), await freePort(), await freePort()];
    writeFileSync(join(data, 'gridlog.yaml'), config);
    const flags = ['--data', data, '--listen', `${listen}`, '--http', `${http}`, ...(db ? ['--db', db] : [])];
    const daemon = new Daemon(data, [process.execPath, CLI, 'serve', ...flags, ...more]);
    await until(() => daemon.output.includes('http://'));
    const archive = new ArchiveReader(db ? { db } : { data });
    const socket = daemon.output.includes('Collecting') ? connect(listen, '127.0.0.1').resume() : new Socket();
    return new Gridlog(daemon, socket, `http://127.0.0.1:${http}`, archive);
  }

  async status(): Promise<Status> {
    return (await fetch(`${this.page}/api/status`)).json() as Promise<Status>;
  }

  async untilLoaded(events: number): Promise<void> {
    await until(async () => (await this.status()).totals.events >= events, 600);
  }

  /** A figure counts only if the archive holds what was sent. */
  async expect(sql: string, expected: number): Promise<void> {
    const [{ n }] = await this.archive.select<{ n: number }>(sql);
    if (n !== expected) throw new Error(`${sql} gives ${n}, not ${expected}`);
  }

  async stop(signal?: NodeJS.Signals): Promise<void> {
    this.socket.destroy();
    await this.archive.close();
    await this.daemon.stop(signal);
  }
}
