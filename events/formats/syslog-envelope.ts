// What syslog, or systemd's journal, puts around a message.
import { NO_FIELDS, type Fields, type Level } from '../model.js';
import { objectIn, textIn, type JsonObject } from './json.js';
import { splitData } from './syslog-data.js';

const IETF = /^<(\d{1,3})>1 (\S+) (\S+) (\S+) (\S+) \S+ /;
const STAMP = String.raw`[A-Z][a-z]{2} {1,2}\d\d? (?:\d{4} )?\d\d:\d\d:\d\d(?:\.\d+)?|\d{4}-\d\d-\d\dT[\d:.,]+(?:Z|[+-][\d:]+)?`;
const BSD = new RegExp(
  String.raw`^(?:<(\d{1,3})>)?(?:(${STAMP}) (?:([\w.:@/-]{0,254}\w)(?: |$))?)?(?:([\w./()@-]{1,128})(?:\[(\w*)\])?:(?: |$))?`,
);
const LEVELS: readonly Level[] = ['fatal', 'fatal', 'fatal', 'error', 'warn', 'info', 'info', 'debug'];
const REPEATED = /^ ?message repeated ([1-9]\d{0,4}) times: \[ ?(.*)\]$/s;
/** Solaris's message id, the cookie before JSON, and a level before pairs or JSON. */
const PREFIXES =
  /^(?:\[ID \d+ \w+\.\w+\] )?(?: ?@cee: ?)?(?:\[?(TRACE|DEBUG|INFO|NOTICE|WARN|WARNING|ERROR|CRITICAL|FATAL)\]?:? +(?=\{"|[\w.]+=))?/;

export interface Envelope {
  readonly level: Level;
  readonly stamp: string | undefined;
  readonly host: string;
  readonly prog: string;
  readonly pid: string;
  readonly data: Fields;
  readonly message: string;
  /** How many times it was sent. */
  readonly repeats: number;
}

type Body = Pick<Envelope, 'message' | 'repeats'>;

/** Takes off what daemons and loggers put around the message itself. */
function bodyOf(text: string): Body {
  const [, times = '1', inner = text] = REPEATED.exec(text) ?? [];
  const [prefixes, level] = PREFIXES.exec(inner) as RegExpExecArray;
  // rsyslog writes a control character as # and its octal code, and FTS ends its messages with one.
  const message = inner.slice(prefixes.length).replace(/#004$/, '');
  const lacksLevel = level && message[0] !== '{' && !/(^|\s)level=/.test(message);
  return { repeats: Number(times), message: lacksLevel ? `${message} level=${level}` : message };
}

/** A line of `journalctl -o json`. */
function fromJournal(line: string): Envelope | undefined {
  let entry: JsonObject;
  try {
    entry = objectIn(JSON.parse(line));
  } catch {
    return undefined;
  }
  const { __REALTIME_TIMESTAMP: stamp, MESSAGE: message, PRIORITY: priority } = entry;
  if (typeof stamp !== 'string') return undefined;
  return {
    ...{ stamp, level: LEVELS[Number(priority)] ?? 'info', host: textIn(entry._HOSTNAME), data: NO_FIELDS },
    prog: textIn(entry.SYSLOG_IDENTIFIER ?? entry._COMM),
    pid: textIn(entry.SYSLOG_PID ?? entry._PID),
    // One that holds a control character is a list of bytes.
    ...bodyOf(Array.isArray(message) ? Buffer.from(message.map(Number)).toString() : textIn(message)),
  };
}

export function unwrap(line: string): Envelope | undefined {
  if (line[0] === '{') return line.includes('"__REALTIME_TIMESTAMP"') ? fromJournal(line) : undefined;
  const ietf = IETF.exec(line);
  const [head, priority, stamp, host = '', prog = '', pid = ''] = (ietf ?? (BSD.exec(line) as RegExpExecArray)).map(
    (part) => (part === '-' ? undefined : part),
  );
  // Many a log begins its lines with a time; syslog goes on with a host and a program.
  if (priority === undefined && (stamp === undefined || host === '' || (prog === '' && /^\d/.test(stamp))))
    return undefined;
  const rest = line.slice(head?.length);
  const { data, message } = ietf ? splitData(rest) : { data: NO_FIELDS, message: rest };
  return { level: LEVELS[Number(priority ?? 6) % 8], stamp, host, prog, pid, data, ...bodyOf(message) };
}
