// What wu-ftpd, vsftpd and ProFTPD write: Mon Mar  2 10:15:05 2026 3 192.0.2.7 3000000 /pub/a.tar b _ o r u1 ftp 0 * c
import { quoted } from '../text.js';
import { BadLine, complaint, transferEvent, type Context, type Outcome, type TextFormat } from './format.js';
import { bareValue } from './pairs.js';

/** A line that goes to syslog may leave the time to it. */
const HEAD = /^(?:(\w{3} \w{3} +\d\d? [\d:]{8} \d{4})|xferlog[^:]{0,10}:) +(\S+) (\S+) (\S+) /;
/** The file's name may hold spaces, so the rest is found from the end. */
const TAIL = / [ab] [CUT_]{1,3} ([oid]) [agr] (.{0,200}?) (\S+) [01] \S+(?: ([ci]))?$/g;
const MAX_TAIL = 600;
const DIRECTIONS: Record<string, string> = { o: 'out', i: 'in' };

function tailOf(line: string): RegExpExecArray | undefined {
  let last: RegExpExecArray | undefined;
  TAIL.lastIndex = Math.max(0, line.length - MAX_TAIL);
  for (let found; (found = TAIL.exec(line)); TAIL.lastIndex = found.index + 1) last = found;
  return last;
}

function parse(line: string, { times }: Context): Outcome {
  const [head, tail] = [HEAD.exec(line), tailOf(line)];
  if (!head || !tail || tail.index < head[0].length - 1)
    return new BadLine(`${quoted(line)} is not a whole xferlog record`);
  const [[lead, stamp, seconds, remote, bytes], [, direction, user, service, completion]] = [head, tail];
  if (direction === 'd') return undefined;
  const end = stamp === undefined ? NaN : times.read(stamp);
  if (stamp !== undefined && Number.isNaN(end))
    return complaint('the time', stamp, 'one such as Mon Mar 2 10:15:05 2026');
  if (!/^\d{1,9}(\.\d+)?$/.test(seconds)) return complaint('the duration', seconds, 'a number');
  if (!/^\d{1,18}$/.test(bytes)) return complaint('the size', bytes, 'a number');
  const fields = {
    ...{ file: line.slice(lead.length, tail.index), user, dest: remote.replace(/^::ffff:(?=\d+\.)/i, '') },
    ...{ direction: DIRECTIONS[direction], service, bytes: bareValue(String(BigInt(bytes))) },
  };
  return transferEvent('ftp.transfer', { end, seconds: +seconds, failed: completion === 'i' }, Object.entries(fields));
}

export const xferlog: TextFormat = {
  name: 'xferlog',
  recognises: (line) => HEAD.test(line) && tailOf(line) !== undefined,
  open: (context) => ({ parse: (line) => parse(line, context) }),
};
