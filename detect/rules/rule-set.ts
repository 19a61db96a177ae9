import { compileFilter } from '../../events/expression/compile.js';
import type { SeriesInfo } from '../../summarize/series.js';
import { Buckets, shapeOf } from './buckets.js';
import { Coincidence } from './coincidence.js';
import { namesActivity } from './condition.js';
import type { Follower, FollowerParts } from './follower.js';
import { laddersOf, type Ladder } from './ladders.js';
import type { Marks } from './marks.js';
import { essenceOf, type Rule } from './rule.js';
import { SilenceWatch } from './silence-watch.js';
import { SpanRule, type Offence } from './span-rule.js';
import { spanScope } from './span-scope.js';
import type { Coverage } from './tally.js';
import { Tracker } from './tracker.js';
import { WindowRule } from './window-rule.js';
import { seriesScope, windowScope, type Named } from './window-scope.js';

/** What the windows of one series are given to. Series with the same share it. */
export interface Plan {
  readonly rules: readonly WindowRule[];
  /** The same rules. */
  readonly ladders: readonly Ladder[];
  readonly buckets: readonly Buckets[];
}

interface Taker {
  readonly rule: Rule;
  readonly admits: (named: Named) => boolean;
  readonly takes: WindowRule | Buckets;
}

/** One configuration's rules, compiled, and which of them each series and event concerns. */
export class RuleSet {
  /** By essence. */
  readonly followers = new Map<string, Follower>();
  /** By shape. */
  readonly buckets = new Map<string, Buckets>();
  /** By name. */
  readonly coverage = new Map<string, Coverage>();
  readonly spanRules: SpanRule[] = [];
  readonly silences: SilenceWatch[] = [];
  readonly coincidences: Coincidence[] = [];
  readonly counted = new Set<string>();
  private readonly takers: Taker[] = [];
  private readonly plans = new Map<string, Plan>();
  private readonly sharedPlans = new Map<string, Plan>();
  private readonly spanPlans = new WeakMap<SeriesInfo, SpanRule[]>();

  constructor(
    rules: readonly Rule[],
    labels: readonly string[],
    parts: FollowerParts,
    marks: Marks,
    onOffence?: (offence: Offence) => void,
  ) {
    const scopes = { window: windowScope(labels), series: seriesScope(labels), span: spanScope(marks.inside) };
    for (const rule of rules) {
      if (rule.all) this.coincidences.push(this.follow(new Coincidence(rule, parts)));
      else if (rule.silent !== undefined)
        this.silences.push(this.cover(rule, this.follow(new SilenceWatch(rule, parts))));
      else if (rule.per === 'span')
        this.spanRules.push(
          this.cover(rule, new SpanRule(this.follow(new Tracker(rule, parts)), scopes.span, onOffence)),
        );
      else
        this.addWindowRule(
          this.cover(rule, new WindowRule(this.follow(new Tracker(rule, parts)), scopes.window)),
          compileFilter(rule.where, scopes.series),
          parts,
        );
    }
    for (const { counts } of this.spanRules) for (const event of counts) this.counted.add(event);
  }

  planFor(series: SeriesInfo): Plan {
    let plan = this.plans.get(series.key);
    if (plan) return plan;
    const chosen = [...this.takers.keys()].filter(
      (i) => namesActivity(this.takers[i].rule, series.activity) && this.takers[i].admits(series),
    );
    const takes = chosen.map((i) => this.takers[i].takes);
    const rules = takes.filter((one) => one instanceof WindowRule);
    plan = this.sharedPlans.get(chosen.join()) ?? {
      rules,
      ladders: laddersOf(rules),
      buckets: takes.filter((one) => one instanceof Buckets),
    };
    this.sharedPlans.set(chosen.join(), plan);
    this.plans.set(series.key, plan);
    return plan;
  }

  spanRulesFor(series: SeriesInfo): readonly SpanRule[] {
    let rules = this.spanPlans.get(series);
    if (!rules)
      this.spanPlans.set(
        series,
        (rules = this.spanRules.filter(({ tracker }) => namesActivity(tracker.rule, series.activity))),
      );
    return rules;
  }

  forget(seriesKey: string): void {
    this.plans.delete(seriesKey);
    if (this.sharedPlans.size > 2 * this.plans.size) this.sharedPlans.clear();
  }

  private follow<Kind extends Follower>(follower: Kind): Kind {
    this.followers.set(essenceOf(follower.rule), follower);
    return follower;
  }

  private cover<Kind extends { tally: Coverage }>({ name }: Rule, judge: Kind): Kind {
    this.coverage.set(name, judge.tally);
    return judge;
  }

  private addWindowRule(judge: WindowRule, admits: Taker['admits'], { clock }: FollowerParts): void {
    const { rule } = judge.tracker;
    const shape = shapeOf(rule);
    if (!shape) return void this.takers.push({ rule, admits, takes: judge });
    let buckets = this.buckets.get(JSON.stringify(shape));
    if (!buckets) {
      this.buckets.set(JSON.stringify(shape), (buckets = new Buckets(shape, clock)));
      this.takers.push({ rule, admits, takes: buckets });
    }
    buckets.judges.push(judge);
  }
}
