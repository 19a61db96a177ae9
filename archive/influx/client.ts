// All that touches the `influx` package.
import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { InfluxDB } from 'influx';
import { causeOf } from '../../events/errors.js';
import type { Point } from './points.js';
import type { InfluxTarget } from './target.js';

const TIMEOUT_MS = 15_000;
const LONGEST_REASON = 300;

/** The client would rest a host that fails, and hide the cause meanwhile. The exporter does its own waiting. */
const NO_REST = { getDelay: () => 0, next: () => NO_REST, reset: () => NO_REST };

/** InfluxDB, or something before it, answered with an error. */
class Answer extends Error {
  constructor(
    readonly status: number,
    readonly words: string,
  ) {
    super(`it answered ${status}: ${words.slice(0, LONGEST_REASON)}`);
  }

  /** Only InfluxDB's own words count. A proxy's 400, or that of a TLS port, says nothing about the points. */
  get blamesPoints(): boolean {
    return (
      this.status === 413 || /^(failure writing.*)?(partial write|unable to parse|field type conflict)/.test(this.words)
    );
  }
}

function answerOf(error: unknown): unknown {
  const { res, message } = error as Error & { res?: IncomingMessage };
  if (!res?.statusCode) return error;
  const body = message.replace(/^.*? error occurred: /, '').trim();
  try {
    const { error: words, message: other } = JSON.parse(body) as { error?: unknown; message?: unknown };
    return new Answer(res.statusCode, [words, other].find((one) => typeof one === 'string') ?? body);
  } catch {
    return new Answer(res.statusCode, body);
  }
}

export const isDatabaseMissing = (error: unknown): boolean =>
  error instanceof Answer && error.status === 404 && error.words.startsWith('database not found');

export interface Refusal {
  readonly count: number;
  readonly reason: string;
}

export class InfluxClient {
  constructor(
    private readonly target: InfluxTarget,
    private readonly signal: AbortSignal,
  ) {}

  /** Resolves once every point is stored or refused for good. Throws if they are to be tried again. */
  async write(points: Point[]): Promise<Refusal | undefined> {
    if (points.length === 0) return undefined;
    const { retentionPolicy } = this.target;
    try {
      await this.ask((influx) => influx.writePoints(points, { precision: 'u', retentionPolicy }));
      return undefined;
    } catch (error) {
      if (!(error instanceof Answer && error.blamesPoints)) throw error;
      const reason = error.words.slice(0, LONGEST_REASON);
      const dropped = Number(/dropped=(\d+)$/.exec(error.words)?.[1]);
      if (points.length === 1 || dropped === points.length) return { count: points.length, reason };
      // It says this only when all the others are stored. Any other complaint may be one shard's, and hide more.
      if (dropped > 0 && reason.includes('beyond retention policy')) return { count: dropped, reason };
      const half = points.length >> 1;
      const [first, second] = [await this.write(points.slice(0, half)), await this.write(points.slice(half))];
      return first && second ? { ...first, count: first.count + second.count } : (first ?? second);
    }
  }

  async createDatabase(): Promise<void> {
    try {
      await this.ask((influx) => influx.createDatabase(this.target.database));
    } catch (error) {
      throw new Error(`there is no such database, and it cannot be created: ${causeOf(error)}`); // eslint-disable-line preserve-caught-error -- causeOf would show only the cause.
    }
  }

  /** With a deadline of its own, since the client waits for ever on an answer that is cut short. */
  private async ask(request: (influx: InfluxDB) => Promise<void>): Promise<void> {
    this.signal.throwIfAborted();
    const { url, database, username = '', password = '', ca } = this.target;
    const { protocol, hostname, port, pathname } = new URL(url);
    const isSecure = protocol === 'https:';
    const deadline = new AbortController();
    const { signal } = deadline;
    const giveUp = (): void => deadline.abort(new Error(`no answer in ${TIMEOUT_MS / 1000} s`));
    const timer = setTimeout(giveUp, TIMEOUT_MS);
    this.signal.addEventListener('abort', giveUp);
    // Its own reading of a URL loses the default port, takes the path for a database, and keeps the brackets of IPv6.
    const influx = new InfluxDB({
      ...{ database, username, password, host: hostname, path: pathname.replace(/\/+$/, '') },
      protocol: isSecure ? 'https' : 'http',
      port: Number(port) || (isSecure ? 443 : 80),
      options: { ca, signal, hostname: hostname.replace(/^\[|\]$/g, '') },
      pool: { maxRetries: 0, backoff: NO_REST },
    });
    try {
      await Promise.race([request(influx), once(signal, 'abort').then(() => signal.throwIfAborted())]);
    } catch (error) {
      throw answerOf(error);
    } finally {
      clearTimeout(timer);
      this.signal.removeEventListener('abort', giveUp);
    }
  }
}
