// What the first stage tells the second, written down so that it can wait in the database.
import { deserialize, serialize } from 'node:v8';
import type { AlertOrder } from '../../alert/alerts.js';
import type { Anomaly } from '../../detect/anomaly.js';
import type { RuleWindow } from '../../detect/rules/expectation.js';
import type { Finding } from '../../detect/rules/finding.js';
import type { RuleInput } from '../../detect/rules/rules.js';
import { InputError } from '../../events/errors.js';
import type { StageTotals } from '../../summarize/stages.js';
import type { Span } from '../../summarize/summarizer-types.js';
import { Summary, type SummaryData } from '../../summarize/summary.js';
import type { Handover } from '../first-stage.js';

/** A change to any of these types needs a new version, and a step in `decodeHandover` from the one before. */
const VERSION = 1;

export type Note =
  | ['stage', StageTotals]
  | ['anomaly', Anomaly]
  | ['finding', Finding]
  | ['window', Omit<RuleWindow, 'summary'>, SummaryData]
  | ['span', Span]
  | ['mark', ...Parameters<RuleInput['mark']>]
  | ['hear', ...Parameters<RuleInput['hear']>]
  | ['forget', string];

/** What one partition has found. It ends with a tick, unless that is still to come. */
export interface Stretch {
  readonly partition: number;
  readonly notes: Note[];
  readonly tick?: { readonly now: number; readonly wasDeaf: boolean; readonly isLast: boolean };
}

export interface HandoverBody {
  readonly stretches?: readonly Stretch[];
  readonly orders?: readonly AlertOrder[];
}

export const encodeHandover = (body: HandoverBody): Buffer => serialize({ version: VERSION, ...body });

export function decodeHandover(bytes: Buffer): HandoverBody {
  const body = deserialize(bytes) as HandoverBody & { version: number };
  if (body.version > VERSION) throw new InputError('a worker of a newer release is in the cluster; upgrade this one');
  return body;
}

export class Scribe implements Handover {
  readonly hasAlerts = true;
  private notes: Note[] = [];
  /** Of the many events that say that a source lives, the latest will do. */
  private readonly heard = new Map<string, Note>();

  readonly rules: RuleInput = {
    window: ({ summary, ...rest }) => this.notes.push(['window', rest, summary.toData()]),
    span: (span) => this.notes.push(['span', span]),
    mark: (...all) => this.notes.push(['mark', ...all]),
    hear: (...all) => this.heard.set(`${all[0]}\0${all[1]}\0${all[2]}\0${all[4]}`, ['hear', ...all]),
    forget: (key) => this.notes.push(['forget', key]),
  };

  stage(delta: StageTotals): void {
    this.notes.push(['stage', { ...delta }]);
  }

  anomaly(anomaly: Anomaly): void {
    this.notes.push(['anomaly', anomaly]);
  }

  finding(finding: Finding): void {
    this.notes.push(['finding', finding]);
  }

  take(): Note[] {
    const notes = this.notes.concat([...this.heard.values()]);
    this.notes = [];
    this.heard.clear();
    return notes;
  }
}

export function recite(note: Note, to: Handover): void {
  switch (note[0]) {
    case 'stage':
      return to.stage(note[1]);
    case 'anomaly':
      return to.anomaly(note[1]);
    case 'finding':
      return to.finding(note[1]);
    case 'window':
      return to.rules.window({ ...note[1], summary: Summary.from(note[2]) as Summary });
    case 'span':
      return to.rules.span(note[1]);
    case 'mark':
      return to.rules.mark(note[1], note[2], note[3], note[4]);
    case 'hear':
      return to.rules.hear(note[1], note[2], note[3], note[4], note[5]);
    case 'forget':
      return to.rules.forget(note[1]);
  }
}
