// dCache's billing files. The pool's line is the transfer; the door's adds who asked, and for what path.
import type { ParsedEvent } from '../batch-builder.js';
import { RESERVED } from '../model.js';
import { quoted } from '../text.js';
import { HOUR, MINUTE, SECOND } from '../time.js';
import {
  BadLine,
  complaint,
  transferEvent,
  type Context,
  type LineParser,
  type Outcome,
  type TextFormat,
} from './format.js';
import { bareValue } from './pairs.js';

const HEAD = /^([^[]{0,40}?) ?\[(\w+):([^\]]{1,500}):(\w+)\] (?=\[)/;
const DATE = /^(\d\d)\.(\d\d) ([01]\d|2[0-3]):([0-5]\d):([0-5]\d)$/;
const FILE = /\[([\dA-F]{24,36}),(-?\d+)\] \[/i;
const MOVED = /\] \S+ (\S+) (\S+) (true|false) \{([^}]{0,5000})\} \[/;
const ASKED = /\] \S+ \d+ \d+ [{[]/;
const OWNER = /\["([^"]{0,1000})":-?\d+:-?\d+:([^\]]{0,200})\]/;
const RESULT = / \{(-?\d+):"/g;
/** The door's line mostly follows the pool's within a second. */
const WAIT = 5 * SECOND;
const MAX_KEPT = 10_000;
/** Some doors write their line when the file is opened, and the transfer may then wait this long in the pool's queue. */
const QUEUE = 10 * MINUTE;
const MAX_REQUESTS_A_FILE = 1000;

type Request = Record<'user' | 'file' | 'dest', string | undefined> & {
  readonly time: number;
  readonly failed: boolean;
};

interface Waiting {
  readonly event: ParsedEvent;
  readonly id: string;
  isAsked: boolean;
}

const known = (text: string | undefined): string | undefined =>
  /^<?(unknown|undefined)?>?$/i.test(text ?? '') ? undefined : text;

/** From `Http-1.1:192.0.2.7:0:…`, `Xrootd-2.7,wn1:35011` or `GFtp-2.0 192.0.2.7 60893`. */
const clientOf = (protocol: string): string | undefined =>
  /^[^:, ]+[:, ]\[?((?:[\da-f]{1,4}:){7}[\da-f]{1,4}|[\da-f:]+(?=[\] ])|[^:, ]+)/i.exec(protocol)?.[1];

function complete({ fields }: ParsedEvent, { user, file, dest }: Request): void {
  for (const [name, value] of Object.entries({ user, file, dest }))
    if (value !== undefined && !fields.has(name)) fields.set(name, value);
}

const isSameClient = ({ fields }: ParsedEvent, { dest }: Request): boolean =>
  dest !== undefined && fields.get('dest') === dest;

class Billing implements LineParser {
  private readonly waiting: Waiting[] = [];
  /** The doors' lines that no transfer has claimed, by their file's id. Many clients may read one file at once. */
  private readonly requests = new Map<string, Request[]>();

  constructor(private readonly context: Context) {}

  parse(line: string): Outcome {
    const [lead, stamp, cell, name, type] = HEAD.exec(line) ?? [];
    if (lead === undefined) return new BadLine(`${quoted(line)} is not a billing record`);
    const time = this.timeOf(stamp);
    if (stamp !== '' && Number.isNaN(time)) return complaint('the time', stamp, 'one such as 03.02 10:15:05');
    const rest = line.slice(lead.length);
    const file = FILE.exec(rest);
    if (cell === 'pool' && type === 'transfer') {
      const event = file ? this.transfer(time, name, file, rest) : new BadLine('it names no file');
      if (event instanceof BadLine || stamp === '') return event;
      this.waiting.push({
        event: Object.assign(event, { source: line }),
        id: (file as RegExpExecArray)[1],
        isAsked: false,
      });
    } else if (cell === 'door' && type === 'request' && file) this.request(time, file, rest);
    return this.release(time - WAIT);
  }

  flush(): Outcome {
    return this.release(Infinity);
  }

  private timeOf(stamp: string): number {
    const [, month, day, hour, minute, second] = (DATE.exec(stamp) ?? []).map(Number);
    if (month === undefined) return this.context.times.read(stamp);
    const sinceMidnight = hour * HOUR + minute * MINUTE + second * SECOND;
    return this.context.times.timeOf({ year: NaN, month, day, sinceMidnight, zone: undefined }, stamp);
  }

  private transfer(end: number, pool: string, file: RegExpExecArray, rest: string): ParsedEvent | BadLine {
    const after = rest.slice(file.index + file[0].length);
    const [moved, result] = [MOVED.exec(after), [...after.matchAll(RESULT)].at(-1)];
    if (!moved || !result || !after.endsWith('"}'))
      return new BadLine("it is cut short, or not in billing's usual format");
    const [, bytes, milliseconds, isWrite, protocol] = moved;
    if (!/^\d{1,18}$/.test(bytes)) return complaint('the size', bytes, 'a number');
    if (!/^\d{1,12}$/.test(milliseconds)) return complaint('the duration', milliseconds, 'a number');
    const code = Number(result[1]);
    const fields = {
      ...{
        file: known(after.slice(0, moved.index)),
        dest: known(clientOf(protocol)),
        pnfsid: file[1],
        size: bareValue(file[2]),
      },
      ...{
        direction: isWrite === 'true' ? 'in' : 'out',
        protocol: /^[a-z]*/i.exec(protocol)?.[0],
        bytes: bareValue(bytes),
      },
      ...(code !== 0 && { code, error: after.slice(result.index + result[0].length, -2) }),
    };
    const timing = { end, seconds: +milliseconds / 1000, failed: code !== 0, host: pool.replace(/@.*/s, '') };
    return transferEvent('dcache.transfer', timing, Object.entries(fields));
  }

  private request(time: number, file: RegExpExecArray, rest: string): void {
    const [id, after, [, user, dest] = []] = [
      file[1],
      rest.slice(file.index + file[0].length),
      OWNER.exec(rest) ?? undefined,
    ];
    const request = {
      time,
      failed: Number([...after.matchAll(RESULT)].at(-1)?.[1] ?? 0) !== 0,
      user: known(user),
      dest: known(dest),
      file: known(after.slice(0, ASKED.exec(after)?.index ?? 0)),
    };
    const own = this.waiting.find((one) => one.id === id && !one.isAsked && isSameClient(one.event, request));
    if (own) {
      own.isAsked = true;
      return complete(own.event, request);
    }
    const { requests } = this;
    if (requests.size >= MAX_KEPT) requests.delete(requests.keys().next().value as string);
    requests.set(id, [...(requests.get(id) ?? []).slice(-MAX_REQUESTS_A_FILE), request]);
  }

  /** The pool may see a proxy, or spell the address otherwise. Then the time decides, unless it leaves a choice of users. */
  private claim({ event, id }: Waiting): void {
    const all = this.requests.get(id) ?? [];
    const began = event.time - Number(event.fields.get(RESERVED.duration)) * SECOND;
    const distance = ({ time }: Request): number => Math.min(Math.abs(time - began), Math.abs(time - event.time));
    const within = (lead: number): Request[] =>
      all
        .filter(
          ({ time, failed }) =>
            time >= began - lead && time <= event.time + WAIT && !(failed && event.fields.get('status') === 0),
        )
        .sort((a, b) => distance(a) - distance(b));
    const near = within(WAIT).filter(
      (one) => !this.waiting.some((other) => other.id === id && !other.isAsked && isSameClient(other.event, one)),
    );
    const request =
      within(QUEUE).find((one) => isSameClient(event, one)) ??
      (near.every(({ user }) => user === near[0].user) ? near.at(0) : undefined);
    if (!request) return;
    complete(event, request);
    if (all.length === 1) this.requests.delete(id);
    else all.splice(all.indexOf(request), 1);
  }

  private release(before: number): ParsedEvent[] {
    const { waiting } = this;
    const done: ParsedEvent[] = [];
    while (
      waiting.length > MAX_KEPT ||
      (waiting.length > 0 && (waiting[0].isAsked || waiting[0].event.time < before))
    ) {
      const first = waiting.shift() as Waiting;
      if (!first.isAsked) this.claim(first);
      done.push(first.event);
    }
    return done;
  }
}

export const dcache: TextFormat = {
  name: 'dcache',
  recognises: (line) => /^(pool|door)$/.test(HEAD.exec(line)?.[2] ?? ''),
  open: (context) => new Billing(context),
};
