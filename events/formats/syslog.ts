// RFC 3164 and RFC 5424, on the wire or as a daemon saves them. The message may be in any other format.
import type { ParsedEvent } from '../batch-builder.js';
import { quoted } from '../text.js';
import { BadLine, complaint, type Context, type LineParser, type Outcome, type TextFormat } from './format.js';
import { CAUSE } from './gridftp-server.js';
import { gridftpInSyslog } from './gridftp-syslog.js';
import { gridftp } from './gridftp.js';
import { JsonDepth } from './json.js';
import { listOf, MixedParser } from './mixed.js';
import { TIME_HINT } from './record-times.js';
import { unwrap, type Envelope } from './syslog-envelope.js';

const OF_A_LOGGER = /^[^=]*$|^\s*\{|(^|\s)(event|ts|DATE)=/;
const JOURNAL_REMARK = /^-- .* --$/;
const MAX_ORIGINS = 10_000;

interface Origin {
  readonly parser: MixedParser;
  readonly json: JsonDepth;
  lines: string[];
  last: Envelope;
}

class Messages implements LineParser {
  /** By host and program, since each may be in the middle of a table. */
  private readonly origins = new Map<string, Origin>();
  private readonly bare: MixedParser;
  /** That of the line being read. */
  private envelope: Envelope | undefined;
  /** Whose message may go on in lines with no envelope, as syslog-ng and journalctl write a GridFTP failure's cause. */
  private unfinished: Origin | undefined;

  constructor(
    private readonly formats: readonly TextFormat[],
    private readonly context: Context,
    private readonly keepsAll: boolean,
  ) {
    this.bare = new MixedParser(formats, context, (line) => new BadLine(`${quoted(line)} is not a syslog line`));
  }

  parse(line: string): Outcome {
    const envelope = (this.envelope = unwrap(line.trim()));
    if (!envelope) return JOURNAL_REMARK.test(line) ? undefined : this.parseBare(line);
    const key = `${envelope.host} ${envelope.prog}`;
    const flushed = this.origins.size >= MAX_ORIGINS && !this.origins.has(key) ? this.flush() : [];
    if (this.origins.size >= MAX_ORIGINS && !this.origins.has(key)) this.origins.clear();
    const origin = this.origins.get(key) ?? this.begin(envelope);
    this.origins.set(key, Object.assign(origin, { last: envelope }));
    this.unfinished = envelope.message === CAUSE ? origin : undefined;

    const { json, lines, parser } = origin;
    if (json.isInterruptedBy(envelope.message)) {
      flushed.push(new BadLine('the JSON before it is cut short'));
      json.close();
      lines.length = 0;
    }
    lines.push(envelope.message);
    if (json.add(envelope.message)) return flushed;
    const message = lines.splice(0).join('\n');
    const isBlank = message.trim() === '';
    const outcome = isBlank ? (envelope.data.size > 0 ? this.plain('') : undefined) : parser.parse(message);
    // Any daemon may write time=5 and mean something else by it.
    const isForeign = outcome instanceof BadLine && outcome.reason.includes(TIME_HINT) && !OF_A_LOGGER.test(message);
    const outcomes = [...flushed, ...this.addressed(isForeign ? this.plain(message) : outcome, envelope)];
    for (let more = envelope.repeats - 1, one = outcomes.at(-1); more > 0 && one && outcome; more--) outcomes.push(one);
    return outcomes.length > 1 ? outcomes : outcomes[0];
  }

  flush(): (ParsedEvent | BadLine)[] {
    return [
      ...this.bare.flush(),
      ...[...this.origins.values()].flatMap(({ parser, last }) => this.addressed(parser.flush(), last)),
    ];
  }

  private readonly plain = (message: string): Outcome =>
    this.keepsAll
      ? { time: NaN, name: 'syslog', level: 'info', host: '', prog: '', fields: new Map([['message', message]]) }
      : undefined;

  private begin(last: Envelope): Origin {
    const formats = this.formats.map((one) =>
      one === gridftp ? gridftpInSyslog(() => this.envelope, this.plain) : one,
    );
    return { parser: new MixedParser(formats, this.context, this.plain), json: new JsonDepth(), lines: [], last };
  }

  private parseBare(line: string): Outcome {
    if (this.unfinished && this.formats.some((one) => one.recognises(line.trim()))) this.unfinished = undefined;
    return (this.unfinished?.parser ?? this.bare).parse(line);
  }

  /** What the message says of itself outranks the envelope. */
  private addressed(outcome: Outcome, { stamp, host, prog, level, data }: Envelope): (ParsedEvent | BadLine)[] {
    return listOf(outcome).map((event) => {
      if (event instanceof BadLine) return event;
      event.host ||= host;
      event.prog ||= prog;
      if (data.size > 0) event.fields = new Map([...data, ...event.fields]);
      if (event.name === 'syslog') event.level = level;
      if (!Number.isNaN(event.time) || stamp === undefined) return event;
      event.time = this.context.times.read(stamp);
      return Number.isNaN(event.time) ? complaint("syslog's time", stamp, 'a date') : event;
    });
  }
}

/** With `keepsAll`, a message that is in none of the formats is an event named `syslog`; otherwise it is passed over. */
export function syslogOf(formats: readonly TextFormat[], keepsAll: boolean): TextFormat {
  return {
    name: 'syslog',
    recognises: (line) => /^[<A-Z\d{]/.test(line) && unwrap(line) !== undefined,
    open: (context) => new Messages(formats, context, keepsAll),
  };
}
