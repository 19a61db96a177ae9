import type { ParsedEvent } from '../../events/batch-builder.js';
import { contextOf, type TextFormat } from '../../events/formats/format.js';
import { textFormats } from '../../events/formats/index.js';
import { MixedParser } from '../../events/formats/mixed.js';
import { wallClock } from '../../events/time.js';
import { Zone } from '../../events/zone.js';
import { newReport, rejectIn } from '../input-report.js';
import { chosenFormat, faultInFrame, faultOf, type Reading } from '../reading.js';
import { TextReader } from '../text-reader.js';
import { forServer, type Intake } from './intake.js';

export interface FeedOptions {
  /** For messages. */
  readonly name: string;
  /** For events that name none. */
  readonly host: string;
  readonly format?: string;
  /** For a source whose lines have a time of arrival, and a better place than their number. */
  readonly now?: () => number;
  readonly place?: () => string;
  /** Set for a file, whose syslog lines may be no events; any other source sends what it wants kept. */
  readonly file?: { readonly writtenAt: () => number; readonly reading: Reading };
}

/** Parses the lines of a live source as they come. Each may be of another format, and one with no time is of now. */
export class LineFeed {
  readonly report;
  /** While set, lines only teach it the format. */
  isMuted = false;
  private events: ParsedEvent[] = [];
  private readonly reader: TextReader<ParsedEvent>;

  constructor(intake: Intake, { name, host, file, format, now = wallClock, place }: FeedOptions) {
    const reading = { tz: Zone.named('local'), ...intake.reading, ...file?.reading, ...(format && { format }) };
    const origin = { name: file ? name : '', writtenAt: file?.writtenAt ?? now };
    const context = contextOf(reading, origin, (assumption) => intake.assume(file ? name : 'live input', assumption));
    const formats = textFormats(reading.ownFormats, !file);
    const mixed: TextFormat = { name: 'mixed', recognises: () => true, open: () => new MixedParser(formats, context) };
    const report = (this.report = newReport(name));
    this.reader = new TextReader(
      { name, context, formats, format: chosenFormat(reading) ?? mixed, isLive: true },
      {
        item: (event) => {
          if (Number.isNaN(event.time)) event.time = now();
          event.host ||= host;
          const fault = faultOf(event) ?? faultInFrame(event);
          if (!fault && !this.isMuted) report.events += Math.sign(this.events.push(event));
          return fault;
        },
        bad: ({ text, number }, reason) => {
          if (this.isMuted) return;
          rejectIn(report, `:${number}`, forServer(reason));
          intake.drop('badLines', `${name}${place?.() ?? `:${number}`}: ${forServer(reason)}; line skipped`, text);
        },
        ignored: () => report.ignored++,
      },
    );
  }

  get records(): TextReader<ParsedEvent>['records'] {
    return this.reader.records;
  }

  get header(): string | undefined {
    return this.reader.header;
  }

  /** The events since the last time. */
  take(): ParsedEvent[] {
    this.reader.flush();
    return this.events.splice(0);
  }
}
