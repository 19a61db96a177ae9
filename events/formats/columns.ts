// What the names that other loggers and spreadsheets use stand for.
import { isZoneName } from '../spelling/stamp.js';

export type Role =
  | 'time'
  | 'date'
  | 'start'
  | 'startDate'
  | 'end'
  | 'endDate'
  | 'duration'
  | 'bytes'
  | 'event'
  | 'message'
  | 'level'
  | 'status'
  | 'success'
  | 'failed'
  | 'exit'
  | 'error'
  | 'host'
  | 'prog'
  | 'guid'
  | 'file'
  | 'user'
  | 'dest'
  | 'value';

export interface Meaning {
  readonly role: Role;
  /** Where two names have one role, the lower wins. */
  readonly rank: number;
  /** As the name gives it, in lower case: `ms`, `mib`, `utc`. */
  readonly unit: string | undefined;
}

/** In seconds. */
export const TIME_UNITS: Readonly<Record<string, number>> = {
  ...{ ns: 1e-9, us: 1e-6, µs: 1e-6, ms: 1e-3, msec: 1e-3, millis: 1e-3, milliseconds: 1e-3, microseconds: 1e-6 },
  ...{ s: 1, sec: 1, secs: 1, seconds: 1, m: 60, min: 60, minutes: 60, h: 3600, hours: 3600, d: 86_400 },
};
export const SIZE_UNITS: Readonly<Record<string, number>> = {
  ...{ b: 1, bytes: 1, kb: 1e3, mb: 1e6, gb: 1e9, tb: 1e12, kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30, tib: 2 ** 40 },
  ...{ kbit: 1e3 / 8, mbit: 1e6 / 8, gbit: 1e9 / 8, tbit: 1e12 / 8 },
};
const OF_TIMES = ['utc', 'gmt', 'local', 'ms', 'us', 'ns', 's', 'epoch', 'unix'];

const NAMES: readonly [Role, string, units?: readonly string[]][] = [
  ['time', 'ts timestamp datetime time t epoch unixtime when createdat', OF_TIMES],
  ['date', 'date day', OF_TIMES],
  ['start', 'starttime begintime startedat starttimestamp start started begin requesttime', OF_TIMES],
  ['startDate', 'startdate begindate', OF_TIMES],
  [
    'end',
    'endtime finishtime stoptime completiontime endedat finishedat stoppedat completedat endtimestamp end ended finish finished stop stopped completed',
    OF_TIMES,
  ],
  ['endDate', 'enddate finishdate stopdate', OF_TIMES],
  [
    'duration',
    'duration dur elapsed elapsedtime transfertime took timetaken responsetime latency seconds secs',
    Object.keys(TIME_UNITS),
  ],
  [
    'bytes',
    'bytes nbytes numbytes bytestransferred transferredbytes bytessent bytescopied byteswritten transferred size filesize transfersize',
    Object.keys(SIZE_UNITS),
  ],
  ['event', 'event eventname activity operation op metric'],
  ['message', 'msg message'],
  ['level', 'level lvl severity loglevel'],
  ['status', 'status result outcome state statuscode resstatuscode httpstatus responsecode'],
  ['success', 'success ok succeeded'],
  ['failed', 'failed'],
  ['exit', 'exitcode exitstatus returncode ftpreturncode rc errno errorcode'],
  ['error', 'error err errmessage errormessage'],
  ['host', 'host hostname server node'],
  ['prog', 'prog program service app application'],
  ['guid', 'guid transferid'],
  ['file', 'file filename filepath path'],
  ['user', 'user username'],
  ['dest', 'dest destination dst desthost dsthost remotehost'],
  ['value', 'value'],
];
/** Names that say their unit by custom. */
const IMPLIED: Readonly<Record<string, string>> = { seconds: 's', secs: 's', responsetime: 'ms' };

const MEANINGS = new Map<string, Meaning>();
for (const [role, names, units = []] of NAMES.toReversed()) {
  names.split(' ').forEach((name, rank) => {
    for (const unit of units) for (const joint of ['', 'in']) MEANINGS.set(name + joint + unit, { role, rank, unit });
  });
}
for (const [role, names] of NAMES)
  names.split(' ').forEach((name, rank) => MEANINGS.set(name, { role, rank, unit: IMPLIED[name] }));

const TIME_ROLES: readonly Role[] = ['time', 'date', 'start', 'startDate', 'end', 'endDate'];
export const isOfTime = (meaning: Meaning | undefined): boolean =>
  meaning !== undefined && TIME_ROLES.includes(meaning.role);

const lettersOf = (name: string): string => name.toLowerCase().replace(/[^a-z\dµ]/g, '');

/** What the names that begin so stand for. */
export function rolesBeginning(prefix: string): Role[] {
  const letters = lettersOf(prefix);
  return [...new Set([...MEANINGS].flatMap(([name, { role }]) => (name.startsWith(letters) ? role : [])))];
}

function lookUp(name: string): Meaning | undefined {
  const found = MEANINGS.get(name) ?? MEANINGS.get(lettersOf(name));
  const [, bare, zone] = (!found && /^(.{1,30}\w)[ _([]+([a-z]{3,4})[)\]]?$/i.exec(name)) || [];
  const timed = zone && isZoneName(zone) ? lookUp(bare) : undefined;
  return timed && isOfTime(timed) ? { ...timed, unit: zone?.toLowerCase() } : found;
}

const [MAX_KNOWN_NAMES, MAX_NAME_LENGTH] = [4096, 200];
const known = new Map<string, Meaning | undefined>();

/** Case, spaces and punctuation do not count: `Duration (ms)` is `duration_ms`. */
export function meaningOf(name: string): Meaning | undefined {
  if (known.size >= MAX_KNOWN_NAMES) known.clear();
  if (name.length <= MAX_NAME_LENGTH && !known.has(name)) known.set(name, lookUp(name));
  return known.get(name);
}

/** Whether fields of these names tell how long it took, and how much it moved or how it ended, and do not instruct gridlog themselves. */
export function isTransfer(names: readonly string[]): boolean {
  const roles = names.map((name) => meaningOf(name)?.role);
  const saysMore = (['bytes', 'status', 'error'] as const).some((role) => roles.includes(role));
  return roles.includes('duration') && saysMore && !names.some((name) => name.startsWith('gl.'));
}
