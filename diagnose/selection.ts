// Which spans a question is about.
import type { Selector } from '../archive/database.js';
import { readSeries } from '../archive/stored.js';
import { scanWork, type Visit, type WorkQuery } from '../archive/work-scan.js';
import { spanScope, type SpanFacts } from '../detect/rules/span-scope.js';
import { InputError } from '../events/errors.js';
import { compileCondition, compilePrefilter } from '../events/expression/compile.js';
import type { Term } from '../events/expression/terms.js';
import { matchesPattern } from '../events/patterns.js';
import { editDistance, nearest, quoted } from '../events/text.js';
import { Zone, ZONE_HINT } from '../events/zone.js';
import type { SeriesInfo } from '../summarize/series.js';

/** What every question takes. `since` is in the range and `until` is not. */
export interface Asked {
  readonly since?: number;
  readonly until?: number;
  readonly where?: string;
  /** A name, or a prefix that ends in a star. */
  readonly activity?: string;
  readonly tz?: string;
}

/** Far enough out for any log, and near enough that sums of times stay exact. */
export const [EARLIEST, LATEST] = [-8.6e15, 8.9e15];

const SPAN_SCOPE = spanScope<SpanFacts>();

const OF_SERIES = ['activity', 'host', 'prog'];
/** A summary cannot say these of each of its spans. */
const OF_EACH_SPAN = ['duration', 'value', 'bytes', 'rate', 'status', 'failed'];

/** The field that is a series' value, which is as much each span's own. */
export const valueNamesOf = ({ unit }: SeriesInfo): string[] => (unit === '' ? [] : [unit === 'B' ? 'bytes' : unit]);

export function zoneOf({ tz = 'UTC' }: Asked): Zone {
  const zone = Zone.named(tz);
  if (!zone) throw new InputError(`${quoted(tz)} is not ${ZONE_HINT}`);
  return zone;
}

export class Selection {
  readonly since: number;
  readonly until: number;
  readonly activity: string;
  readonly admits: (span: SpanFacts) => boolean;
  readonly notes: string[] = [];
  /** Whether an expression asks for the hour or the weekday. */
  readsTime = false;
  private readonly reads = new Map<string, Term<SpanFacts>>();

  private constructor(
    private readonly archive: Selector,
    { since = EARLIEST, until = LATEST, where, activity = '*' }: Asked,
    /** Every series that there is, and those of spans that may be admitted. */
    readonly all: ReadonlyMap<number, SeriesInfo>,
    readonly series: Map<number, SeriesInfo>,
    private readonly known: readonly string[],
    private readonly mayHold: ReturnType<typeof compilePrefilter>,
  ) {
    [this.since, this.until] = [Math.max(EARLIEST, Math.ceil(since)), Math.min(LATEST, Math.ceil(until))];
    this.activity = activity;
    this.admits = where === undefined ? () => true : this.condition(where);
  }

  static async of(archive: Selector, asked: Asked): Promise<Selection> {
    const [all, { activity = '*', where }] = [await readSeries(archive, () => []), asked];
    const fields = await archive.select<{ activity: string; name: string }>(
      `SELECT DISTINCT activity, name FROM event_fields WHERE role <> 'point' AND role <> 'reading'`,
    );
    const spans = [...all].filter(([, { kind }]) => kind === 'span');
    const names = [...new Set([...spans.map(([, one]) => one.activity), ...fields.map((one) => one.activity)])];
    if (activity !== '*' && !names.some((name) => matchesPattern(activity, name))) {
      const hint =
        names.length > 0 ? `the nearest is ${quoted(nearest(activity, names))}` : 'there are no spans at all';
      throw new InputError(`there is no activity ${quoted(activity)}; ${hint}`);
    }
    // First, since its errors are the clearer ones.
    if (where !== undefined) compileCondition(where, SPAN_SCOPE);
    const mayHold = compilePrefilter(where);
    const series = spans.filter(
      ([, one]) =>
        matchesPattern(activity, one.activity) && mayHold({ activity: one.activity, host: one.host, prog: one.prog }),
    );
    // A summary's value is no field of its event.
    const known = [...new Set([...fields.map(({ name }) => name), ...spans.flatMap(([, one]) => valueNamesOf(one))])];
    return new Selection(archive, asked, all, new Map(series), known, mayHold);
  }

  /** Scans will fetch what it reads. */
  condition(text: string): (span: SpanFacts) => boolean {
    const { test, reads } = compileCondition(text, SPAN_SCOPE);
    for (const [name, term] of reads) {
      if (/^(hour|weekday)\s*\(/.test(name)) this.readsTime = true;
      else this.note(name, term);
    }
    return (span) => test(span) === true;
  }

  /** The same for one name. In back quotes, it is a field whatever else it may be. */
  term(written: string): Term<SpanFacts> {
    const name = unquoted(written);
    const term: Term<SpanFacts> =
      name === written && Object.hasOwn(SPAN_SCOPE.names, name)
        ? SPAN_SCOPE.names[name]
        : { type: 'field', read: (span) => SPAN_SCOPE.field?.(span, name) };
    return this.note(name, term);
  }

  /** Whether the filter can hold for a series, going by its name and labels. */
  mayAdmit({ activity, host, prog, labels }: SeriesInfo): boolean {
    return this.mayHold({ ...Object.fromEntries(labels), activity, host, prog });
  }

  /** What is read that the series' own name does not tell. */
  unknownTo({ labels }: SeriesInfo): string[] {
    return [...this.reads.keys()].filter((name) => !OF_SERIES.includes(name) && !labels.some(([one]) => one === name));
  }

  /** What is read that a summary cannot say of each of its spans. */
  get ofEachSpan(): string[] {
    const names = new Set([...OF_EACH_SPAN, ...[...this.series.values()].flatMap(valueNamesOf)]);
    return [...this.reads.keys()].filter((name) => names.has(name));
  }

  get needsEachSpan(): boolean {
    return this.ofEachSpan.length > 0;
  }

  /** Those of its activities that have come in the library's summaries. */
  async summarized(): Promise<string[]> {
    const own = new Set([...this.series.values()].map(({ activity }) => activity));
    const rows = await this.archive.select<{ activity: string }>(
      `SELECT DISTINCT activity FROM event_fields WHERE role = 'summary' ORDER BY 1`,
    );
    return rows.map(({ activity }) => activity).filter((activity) => own.has(activity));
  }

  /** Call it once all that will be read is known: says so if scans pass over summaries. */
  async noteSkippedSummaries(): Promise<void> {
    const names = this.needsEachSpan ? await this.summarized() : [];
    if (names.length > 0)
      this.notes.push(
        `left out what was logged in summary mode (${names.slice(0, 6).join(', ')}), which does not tell each span's ${this.ofEachSpan.join(' or ')}`,
      );
  }

  /** Visits all that there is of the series, admitted or not. */
  scanAll(visit: Visit, changes: Partial<WorkQuery> = {}): Promise<boolean> {
    const { archive, since, until, series } = this;
    const fields = [...this.reads].flatMap(([name, { type }]) =>
      type === 'field' || name === 'guid' || name === 'bytes' ? name : [],
    );
    return scanWork(
      archive,
      { since, until, series, fields, with: this.needsEachSpan ? 'samples' : 'summaries', ...changes },
      visit,
    );
  }

  scan(visit: Visit, changes?: Partial<WorkQuery>): Promise<boolean> {
    const { admits } = this;
    return this.scanAll((work) => !admits(work) || visit(work), changes);
  }

  private note(name: string, term: Term<SpanFacts>): Term<SpanFacts> {
    const { known, reads } = this;
    if (term.type === 'field' && !reads.has(name) && known.length > 0 && !known.includes(name)) {
      const near = nearest(name, [...known.filter(Boolean), ...Object.keys(SPAN_SCOPE.names)]);
      const advice = editDistance(name, near) > 2 ? ', and text goes in quotes' : '';
      this.notes.push(`no span has a field ${quoted(name)}; the nearest name is ${quoted(near)}${advice}`);
    }
    // A field may have the name of one of a span's own figures, and then both are fetched.
    if (reads.get(name)?.type !== 'field') reads.set(name, term);
    return term;
  }
}

export const unquoted = (name: string): string => name.replace(/^`(.+)`$/s, '$1');

export const namesReadBy = (condition = 'true'): string[] => [...compileCondition(condition, SPAN_SCOPE).reads.keys()];
