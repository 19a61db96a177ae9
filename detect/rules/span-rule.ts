import { compileCondition, compileFilter, type Condition } from '../../events/expression/compile.js';
import type { Scope, Term } from '../../events/expression/terms.js';
import type { Span } from '../../summarize/summarizer-types.js';
import { offenceOf } from './condition.js';
import { evidenceOf } from './evidence.js';
import { groupOf, subjectOf, type Evidence, type Subject } from './finding.js';
import type { Rule } from './rule.js';
import { fieldOf } from './span-scope.js';
import { Tally } from './tally.js';
import type { Tracker } from './tracker.js';

/** One span that a rule holds against, whether or not that is enough to fire. */
export interface Offence {
  readonly rule: Rule;
  readonly subject: Subject;
  readonly span: Span;
  readonly evidence: Evidence;
}

/** A rule with `per: span`. */
export class SpanRule {
  readonly tally: Tally<Span>;
  readonly counts: readonly string[];
  private readonly condition: Condition<Span>;
  private readonly admits: (span: Span) => boolean;
  /** What tells a person which span it was. */
  private readonly identity: Map<string, Term<Span>>;

  constructor(
    readonly tracker: Tracker,
    scope: Scope<Span>,
    private readonly onOffence: ((offence: Offence) => void) | undefined,
  ) {
    const { rule } = tracker;
    this.condition = offenceOf(rule, scope);
    this.admits = compileFilter(rule.where, scope);
    this.counts = [...this.condition.counts, ...compileCondition(rule.where ?? 'true', scope).counts];
    this.tally = new Tally(this.condition);
    const field = (name: string): [string, Term<Span>] => [
      name,
      { type: 'field', read: (span) => fieldOf(span, name) },
    ];
    this.identity = new Map([
      ['duration', scope.names.duration],
      field('file'),
      field('id'),
      ['guid', scope.names.guid],
    ]);
  }

  judge(span: Span): void {
    if (!this.admits(span)) return;
    const { tracker } = this;
    if (span.sampled) this.tally.samples++;
    const truth = this.tally.count(this.condition.test(span), span);
    if (truth === undefined || (!truth && tracker.state.size === 0)) return;
    const [{ series, start, end, guid }, { rule }] = [span, tracker];
    const valueOf = (name: string): string | undefined =>
      name === 'host' || name === 'prog' ? series[name] : name === 'guid' ? guid : fieldOf(span, name)?.toString();
    const subject = rule.by ? groupOf(series.activity, rule.by, valueOf) : subjectOf(series);
    if (!truth) return tracker.pass(subject, start, end);
    const evidence = (): Evidence => ({
      ...evidenceOf(this.condition, span, { unit: series.unit, metric: 'rate' }, this.identity),
      guid,
    });
    this.onOffence?.({ rule, subject, span, evidence: evidence() });
    tracker.offend(subject, start, end, 0, evidence);
  }
}
