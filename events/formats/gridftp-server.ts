// The lines of a GridFTP server log around its transfer records. A transfer that fails gets no record, only these.
import type { ParsedEvent } from '../batch-builder.js';
import { MINUTE, SECOND } from '../time.js';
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

export class ServerLog implements LineParser {
  /** By process id. */
  private readonly sessions = new Map<string, Session>();
  /** Held until the lines that give its cause have come. */
  private failure: { pid: string; event: ParsedEvent } | undefined;
  private isInMessage = false;
  /** The latest record, which is in UTC and names the host, and the local time in front of it. */
  private known: { event: ParsedEvent; stamp: string } | undefined;

  constructor(
    private readonly context: Context,
    private readonly isRecord: (line: string) => boolean,
    private readonly parseRecord: (line: string) => ParsedEvent | BadLine | undefined,
  ) {}

  parse(line: string): Outcome {
    const [head, pid, stamp] = SERVER_LOG_LINE.exec(line) ?? [];
    if (this.isRecord(line) || (head === undefined && (!this.isInMessage || /\bDATE=|NBYTES=/.test(line)))) {
      const event = this.parseRecord(line);
      this.isInMessage = false;
      if (!event || event instanceof BadLine) return event;
      if (head !== undefined) this.known = { event, stamp };
      if (this.failure?.pid === pid && event.fields.get('status') === -1) this.failure = undefined;
      return this.failure ? [...this.flush(), event] : event;
    }
    // A message goes on over several lines, and the last of a failure's is the most exact.
    if (head === undefined) return void this.failure?.event.fields.set('error', line);
    this.isInMessage = true;
    const message = line.slice(head.length);
    if (this.failure?.pid === pid && message.startsWith('Transfer failure')) return undefined;
    const failure = this.note(pid, stamp, message);
    const done = this.flush();
    this.failure = failure && { pid, event: failure };
    return done.at(0);
  }

  flush(): ParsedEvent[] {
    const { failure } = this;
    this.failure = undefined;
    return failure ? [failure.event] : [];
  }

  /** Returns the transfer if the message says that one failed. */
  private note(pid: string, stamp: string, message: string): ParsedEvent | undefined {
    const { sessions } = this;
    if (message.startsWith('Closed connection')) return void sessions.delete(pid);
    if (sessions.size >= MAX_SESSIONS) sessions.delete(sessions.keys().next().value as string);
    const session = sessions.get(pid) ?? {};
    sessions.set(pid, session);
    session.user = LOGIN.exec(message)?.[1] ?? session.user;
    const [, step, file] = STEP.exec(message) ?? [];
    const { began, user } = session;
    if (step !== undefined || message.startsWith('Finished transferring'))
      session.began = step === 'Starting' ? { file, stamp } : undefined;
    if (step === undefined || step === 'Starting') return undefined;

    const end = this.timeOf(stamp);
    const seconds = began?.file === file ? Math.max(0, end - this.timeOf(began.stamp)) / SECOND : 0;
    const { host, prog } = this.known?.event ?? {};
    const timing = { end, seconds, failed: true, host, prog };
    return Object.assign(transferEvent('gridftp.transfer', timing, Object.entries({ file, user })), {
      source: `[${pid}] ${stamp} :: ${message}`,
    });
  }

  private timeOf(stamp: string): number {
    const { known, context } = this;
    const asUtc = (text: string): number => context.times.aside(() => context.times.read(text, Zone.UTC));
    if (!known || context.given.tz) return context.times.read(stamp);
    return asUtc(stamp) + Math.round((known.event.time - asUtc(known.stamp)) / ZONES_APART) * ZONES_APART;
  }
}
