// dCache's billing files. The pool's line is the transfer; the door's adds who asked, and for what path.
import type { ParsedEvent } from '../batch-builder.js';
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

type Request = Record<'user' | 'file' | 'dest', string | undefined>;

const known = (text: string | undefined): string | undefined =>
  /^<?(unknown|undefined)?>?$/i.test(text ?? '') ? undefined : text;

/** From `Http-1.1:192.0.2.7:0:…`, `Xrootd-2.7,wn1:35011` or `GFtp-2.0 192.0.2.7 60893`. */
const clientOf = (protocol: string): string | undefined =>
  /^[^:, ]+[:, ]\[?((?:[\da-f]{1,4}:){7}[\da-f]{1,4}|[\da-f:]+(?=[\] ])|[^:, ]+)/i.exec(protocol)?.[1];

function complete({ fields }: ParsedEvent, { user, file, dest }: Request): void {
  for (const [name, value] of Object.entries({ user, file, dest }))
    if (value !== undefined && !fields.has(name)) fields.set(name, value);
}

class Billing implements LineParser {
  /** In their order. Those whose door has not spoken yet are also in `unasked`, by their file's id. */
  private readonly waiting: { event: ParsedEvent; id: string }[] = [];
  private readonly unasked = new Map<string, ParsedEvent>();
  /** Some doors write their line when the file is opened. */
  private readonly requests = new Map<string, Request>();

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
      const id = (file as RegExpExecArray)[1];
      this.waiting.push({ event: Object.assign(event, { source: line }), id });
      const request = this.requests.get(id);
      if (request) complete(event, request);
      if (!this.requests.delete(id)) this.unasked.set(id, event);
    } else if (cell === 'door' && type === 'request' && file) this.request(file, rest);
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

  private request(file: RegExpExecArray, rest: string): void {
    const [id, after, [, user, dest] = []] = [
      file[1],
      rest.slice(file.index + file[0].length),
      OWNER.exec(rest) ?? undefined,
    ];
    const request = {
      user: known(user),
      dest: known(dest),
      file: known(after.slice(0, ASKED.exec(after)?.index ?? 0)),
    };
    const event = this.unasked.get(id);
    if (event) complete(event, request);
    if (this.unasked.delete(id)) return;
    if (this.requests.size >= MAX_KEPT) this.requests.delete(this.requests.keys().next().value as string);
    this.requests.set(id, request);
  }

  private release(before: number): ParsedEvent[] {
    const { waiting, unasked } = this;
    const isWaiting = ({ event, id }: (typeof waiting)[0]): boolean =>
      unasked.get(id) === event && !(event.time < before);
    const first = waiting.length > MAX_KEPT ? 1 : waiting.findIndex(isWaiting);
    return waiting.splice(0, first < 0 ? Infinity : first).map(({ event, id }) => {
      if (unasked.get(id) === event) unasked.delete(id);
      return event;
    });
  }
}

export const dcache: TextFormat = {
  name: 'dcache',
  recognises: (line) => /^(pool|door)$/.test(HEAD.exec(line)?.[2] ?? ''),
  open: (context) => new Billing(context),
};
