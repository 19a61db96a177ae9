// What the names that other loggers and spreadsheets use stand for.
import { isZoneName } from '../spelling/stamp.js';

export type Role =
  | 'time'
  | 'date'
  | 'start'
  | 'duration'
  | 'bytes'
  | 'event'
  | 'message'
  | 'level'
  | 'status'
  | 'success'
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
  ...{ s: 1, sec: 1, secs: 1, seconds: 1, m: 60, min: 60, minutes: 60, h: 3600, hours: 3600 },
};
export const SIZE_UNITS: Readonly<Record<string, number>> = {
  ...{ b: 1, bytes: 1, kb: 1e3, mb: 1e6, gb: 1e9, tb: 1e12, kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30, tib: 2 ** 40 },
  ...{ kbit: 1e3 / 8, mbit: 1e6 / 8, gbit: 1e9 / 8, tbit: 1e12 / 8 },
};
const OF_TIMES = ['utc', 'gmt', 'local', 'ms', 'us', 'ns', 's', 'epoch', 'unix'];

const NAMES: readonly [Role, string, units?: readonly string[]][] = [
  [
    'time',
    'endtime finishtime endedat finishedat completedat ts timestamp datetime time t epoch unixtime when createdat end finish finished completed',
    OF_TIMES,
  ],
  ['date', 'date day enddate', OF_TIMES],
  ['start', 'starttime begintime startedat start started begin startdate', OF_TIMES],
  [
    'duration',
    'duration dur elapsed elapsedtime transfertime took timetaken responsetime latency seconds secs',
    Object.keys(TIME_UNITS),
  ],
  [
    'bytes',
    'bytes nbytes bytestransferred transferredbytes bytessent bytescopied byteswritten transferred size filesize transfersize',
    Object.keys(SIZE_UNITS),
  ],
  ['event', 'event eventname activity operation op metric'],
  ['message', 'msg message'],
  ['level', 'level lvl severity loglevel'],
  ['status', 'status result outcome state statuscode resstatuscode'],
  ['success', 'success ok succeeded'],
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

/** Case, spaces and punctuation do not count: `Duration (ms)` is `duration_ms`. */
export function meaningOf(name: string): Meaning | undefined {
  const found = MEANINGS.get(name) ?? MEANINGS.get(name.toLowerCase().replace(/[^a-z\dµ]/g, ''));
  const [, bare, zone] = (!found && /^(.{1,30}\w)[ _([]+([a-z]{3,4})[)\]]?$/i.exec(name)) || [];
  const timed = zone && isZoneName(zone) ? meaningOf(bare) : undefined;
  return timed && ['time', 'date', 'start'].includes(timed.role) ? { ...timed, unit: zone?.toLowerCase() } : found;
}

/** Whether fields of these names tell how long it took and how much it moved, and do not instruct gridlog themselves. */
export function isTransfer(names: readonly string[]): boolean {
  const roles = names.map((name) => meaningOf(name)?.role);
  return roles.includes('duration') && roles.includes('bytes') && !names.some((name) => name.startsWith('gl.'));
}
