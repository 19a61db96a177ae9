// The lines of a GridFTP server log around its transfer records. A transfer that fails gets no record, only these.
import type { ParsedEvent } from '../batch-builder.js';
import { HOUR, MINUTE, SECOND } from '../time.js';
import { Zone } from '../zone.js';
import { BadLine, transferEvent, type Context, type LineParser, type Outcome } from './format.js';

export const SERVER_LOG_LINE = /^\[(\d+)\] (.{20,40}?) :: /;
const STEP = /^(Starting|Failure attempting) to transfer "(.*)"\.$/;
const LOGIN = /^User (.*) successfully authorized\.$/;
export const CAUSE = 'Transfer failure:';
const MAX_SESSIONS = 10_000;
const ZONES_APART = 15 * MINUTE;

/** Whether a message that has nothing in front of it is one that tells of a transfer. */
export const isServerMessage = (text: string): boolean => STEP.test(text) || LOGIN.test(text) || text.startsWith(CAUSE);

/** Syslog's times may be finer than the server's own, and the journal's are microseconds. */
const secondOf = (stamp: string): string => stamp.replace(/[.,]\d+|(?<=^\d{10})\d{6}$/, '');

/** The last line of a cause is the most exact. rsyslog writes a line end as #012. */
const causeIn = (text: string): string | undefined =>
  text
    .split(/\n|#012/)
    .map((line) => line.trim())
    .findLast((line) => line !== '');

/** Who wrote a message and when, and what it says. */
export interface Message {
  readonly pid: string;
  readonly stamp: string;
  readonly text: string;
}

function messageOn(line: string): Message | undefined {
  const [head, pid, stamp] = SERVER_LOG_LINE.exec(line) ?? [];
  return head === undefined ? undefined : { pid, stamp, text: line.slice(head.length) };
}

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

  parse(line: string, head = messageOn(line)): Outcome {
    if (this.isRecord(line) || (head === undefined && (!this.message || /\bDATE=|NBYTES=/.test(line)))) {
      const event = this.parseRecord(line);
      this.message = undefined;
      if (!event || event instanceof BadLine || head === undefined) return event;
      const { pid, stamp } = head;
      this.known = { event, stamp };
      // Some servers do write a record of it.
      if (event.fields.get('status') === -1)
        this.failures = this.failures.filter((one) => one !== this.latestOf(pid, stamp));
      const due = this.due(stamp);
      return due.length > 0 ? [...due, event] : event;
    }
    if (head === undefined) {
      if (typeof this.message === 'object') this.message.fields.error = causeIn(line);
      return undefined;
    }
    const due = this.due(head.stamp);
    const failure = head.text.startsWith(CAUSE) ? this.latestOf(head.pid, head.stamp) : undefined;
    if (failure) failure.fields.error = causeIn(head.text.slice(CAUSE.length));
    this.message = failure ?? 'other';
    this.note(head);
    return due.length > 0 ? due : undefined;
  }

  flush(): ParsedEvent[] {
    return this.failures.splice(0).map((failure) => this.eventOf(failure));
  }

  private latestOf(pid: string, stamp: string): Failure | undefined {
    return this.failures.findLast((one) => one.pid === pid && secondOf(one.stamp) === secondOf(stamp));
  }

  private due(stamp: string): ParsedEvent[] {
    const { failures, known } = this;
    const last = failures.at(-1);
    const isPast = known && last && secondOf(last.stamp) !== secondOf(stamp);
    return failures.length >= MAX_SESSIONS || isPast ? this.flush() : [];
  }

  private note({ pid, stamp, text }: Message): void {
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
    const line = `[${pid}] ${stamp} :: ${text}`;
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
    // The clocks went back meanwhile. A live message may come with no time.
    const seconds = Math.max(0, civil - began + (civil < began ? HOUR : 0)) / SECOND || 0;
    const { host, prog } = known?.event ?? {};
    const event = transferEvent('gridftp.transfer', { end, seconds, failed: true, host, prog }, Object.entries(fields));
    return Object.assign(event, { source: line });
  }
}
