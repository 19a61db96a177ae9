// A throw-away PostgreSQL cluster on loopback, for the benchmarks and the tests.
import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { freePort, until } from './waiting.js';

const DEBIAN_FOLDER = '/usr/lib/postgresql';

function program(name: string): string {
  const versions = existsSync(DEBIAN_FOLDER) ? readdirSync(DEBIAN_FOLDER).sort((a, b) => Number(b) - Number(a)) : [];
  return versions.map((version) => join(DEBIAN_FOLDER, version, 'bin', name)).find(existsSync) ?? name;
}

/** PostgreSQL refuses to run as root. */
function account(): { uid?: number; gid?: number } {
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return process.getuid?.() === 0 ? { uid: id('-u'), gid: id('-g') } : {};
}

export class Cluster {
  private server?: ChildProcess;
  private databases = 0;

  private constructor(
    private readonly folder: string,
    readonly port: number,
  ) {}

  static async create(): Promise<Cluster> {
    const folder = mkdtempSync(join(tmpdir(), 'gridlog-postgres-'));
    const { uid, gid } = account();
    if (uid !== undefined && gid !== undefined) chownSync(folder, uid, gid);
    const flags = ['-D', folder, '-U', 'gridlog', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'];
    execFileSync(program('initdb'), flags, { uid, gid, cwd: folder, stdio: 'pipe' });
    const cluster = new Cluster(folder, await freePort());
    await cluster.start();
    return cluster;
  }

  get pid(): number {
    return this.server?.pid as number;
  }

  async start(): Promise<void> {
    const flags = ['-D', this.folder, '-h', '127.0.0.1', '-p', String(this.port), '-k', ''];
    this.server = spawn(program('postgres'), flags, { ...account(), cwd: this.folder, stdio: 'ignore' });
    await until(() => this.query('postgres', 'SELECT 1'));
  }

  /** Abruptly: it will have to recover from its log. */
  async stop(): Promise<void> {
    const { server } = this;
    this.server = undefined;
    if (server?.kill('SIGQUIT')) await once(server, 'exit');
  }

  async remove(): Promise<void> {
    await this.stop();
    rmSync(this.folder, { recursive: true, force: true });
  }

  urlOf(database: string): string {
    return `postgres://gridlog@127.0.0.1:${this.port}/${database}`;
  }

  /** Returns its URL. */
  async newDatabase(): Promise<string> {
    const name = `archive${this.databases++}`;
    await this.query('postgres', `CREATE DATABASE ${name}`);
    return this.urlOf(name);
  }

  /** `database` is a name or a URL. */
  async query(database: string, sql: string): Promise<unknown[]> {
    const client = new pg.Client(database.includes('/') ? database : this.urlOf(database));
    await client.on('error', () => {}).connect();
    return client
      .query<object>(sql)
      .then(({ rows }) => rows)
      .finally(() => void client.end());
  }
}
