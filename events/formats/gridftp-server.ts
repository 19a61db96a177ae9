// The lines of a GridFTP server log around its transfer records. A transfer that fails gets no record, only these.
import type { ParsedEvent } from '../batch-builder.js';
import { HOUR, MINUTE, SECOND } from '../time.js';
import { Zone } from '../zone.js';
import { BadLine, transferEvent, type Context, type LineParser, type Outcome } from './format.js';

export const SERVER_LOG_LINE = /^\[(\d+)\] (.{20,40}?) :: /;
const STEP = /^(Starting|Failure attempting) to transfer "(.*)"\.$/;
const LOGIN = /^User (.*) successfully authorized\.$/;
const MAX_SESSIONS = 10_000;
const ZONES_APART = 15 * MINUTE;

interface Session {
  user?: string;
  began?: { file: string; stamp: string };
}

interface Failure {
  readonly pid: string;
  readonly stamp: string;
  readonly beganAt: string;
  readonly line: string;
  readonly fields: Record<'file' | 'user' | 'error', string | undefined>;
}

export class ServerLog implements LineParser {
  /** By process id. */
  private readonly sessions = new Map<string, Session>();
  /** Held until their causes have come, and a record has shown the server's zone. */
  private failures: Failure[] = [];
  /** What the lines that follow belong to. */
  private message: Failure | 'other' | undefined;
  /** The latest record, which is in UTC and names the host, and the local time in front of it. */
  private known: { event: ParsedEvent; stamp: string } | undefined;

  constructor(
    private readonly context: Context,
    private readonly isRecord: (line: string) => boolean,
    private readonly parseRecord: (line: string) => ParsedEvent | BadLine | undefined,
  ) {}

  parse(line: string): Outcome {
    const [head, pid, stamp] = SERVER_LOG_LINE.exec(line) ?? [];
    if (this.isRecord(line) || (head === undefined && (!this.message || /\bDATE=|NBYTES=/.test(line)))) {
      const event = this.parseRecord(line);
      this.message = undefined;
      if (!event || event instanceof BadLine || head === undefined) return event;
      this.known = { event, stamp };
      // Some servers do write a record of it.
      if (event.fields.get('status') === -1)
        this.failures = this.failures.filter((one) => one !== this.latestOf(pid, stamp));
      const due = this.due(stamp);
      return due.length > 0 ? [...due, event] : event;
    }
    if (head === undefined) {
      // The last line of a cause is the most exact.
      if (typeof this.message === 'object') this.message.fields.error = line;
      return undefined;
    }
    const [due, text] = [this.due(stamp), line.slice(head.length)];
    this.message = (text.startsWith('Transfer failure') && this.latestOf(pid, stamp)) || 'other';
    this.note(pid, stamp, text, line);
    return due.length > 0 ? due : undefined;
  }

  flush(): ParsedEvent[] {
    return this.failures.splice(0).map((failure) => this.eventOf(failure));
  }

  private latestOf(pid: string, stamp: string): Failure | undefined {
    return this.failures.findLast((one) => one.pid === pid && one.stamp === stamp);
  }

  private due(stamp: string): ParsedEvent[] {
    const { failures, known } = this;
    return failures.length >= MAX_SESSIONS || (known && failures.at(-1)?.stamp !== stamp) ? this.flush() : [];
  }

  private note(pid: string, stamp: string, text: string, line: string): void {
    const { sessions } = this;
    if (text.startsWith('Closed connection')) return void sessions.delete(pid);
    if (sessions.size >= MAX_SESSIONS) sessions.delete(sessions.keys().next().value as string);
    const session = sessions.get(pid) ?? {};
    sessions.set(pid, session);
    session.user = LOGIN.exec(text)?.[1] ?? session.user;
    const [, step, file] = STEP.exec(text) ?? [];
    const { began, user } = session;
    if (step !== undefined || text.startsWith('Finished transferring'))
      session.began = step === 'Starting' ? { file, stamp } : undefined;
    if (step === undefined || step === 'Starting') return;
    const beganAt = began?.file === file ? began.stamp : stamp;
    this.failures.push({ pid, stamp, beganAt, line, fields: { file, user, error: undefined } });
  }

  private eventOf({ stamp, beganAt, line, fields }: Failure): ParsedEvent {
    const [{ known }, { times, given }] = [this, this.context];
    const [civil, began, knownAt] = [stamp, beganAt, known?.stamp ?? ''].map((text) =>
      times.aside(() => times.read(text, Zone.UTC)),
    );
    const end =
      known && (!given.tz || Math.abs(civil - knownAt) < HOUR)
        ? civil + Math.round((known.event.time - knownAt) / ZONES_APART) * ZONES_APART
        : times.read(stamp);
    // The clocks went back meanwhile.
    const seconds = Math.max(0, civil - began + (civil < began ? HOUR : 0)) / SECOND;
    const { host, prog } = known?.event ?? {};
    const event = transferEvent('gridftp.transfer', { end, seconds, failed: true, host, prog }, Object.entries(fields));
    return Object.assign(event, { source: line });
  }
}
