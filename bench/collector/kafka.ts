// A throw-away Kafka broker on loopback, for the benchmarks and the tests.
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort } from './waiting.js';

export class Broker {
  readonly folder = mkdtempSync(join(tmpdir(), 'gridlog-kafka-'));

  private constructor(
    readonly port: number,
    readonly controllerPort: number,
  ) {}

  /** It is not started yet. */
  static async create(): Promise<Broker> {
    return new Broker(await freePort(), await freePort());
  }

  get address(): string {
    return `127.0.0.1:${this.port}`;
  }

  get pid(): number {
    return Number(readFileSync(join(this.folder, 'pid'), 'utf8'));
  }

  configure(properties: string): void {
    writeFileSync(join(this.folder, 'extra.properties'), properties);
  }

  /** From the root of the repository. */
  async run(...words: string[]): Promise<void> {
    const own = {
      KAFKA_DATA: this.folder,
      KAFKA_PORT: `${this.port}`,
      KAFKA_CONTROLLER_PORT: `${this.controllerPort}`,
    };
    await promisify(execFile)('scripts/kafka.sh', words, { env: { ...process.env, ...own } });
  }

  async remove(): Promise<void> {
    await this.run('kill');
    rmSync(this.folder, { recursive: true, force: true });
  }
}
