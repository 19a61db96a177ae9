import type { Fields } from '../../events/model.js';
import type { Span, Watch } from '../../summarize/summarizer-types.js';
import type { BucketsState } from './buckets.js';
import { RuleClock } from './clock.js';
import { namesActivity } from './condition.js';
import type { RuleWindow } from './expectation.js';
import type { Finding } from './finding.js';
import type { Follower } from './follower.js';
import { Marks, type MarksState } from './marks.js';
import { RuleSet } from './rule-set.js';
import type { Rule } from './rule.js';
import type { Offence } from './span-rule.js';
import type { Coverage } from './tally.js';
import { Tracker } from './tracker.js';
import { WindowView } from './window-scope.js';

/** Over all rules: the subjects that are in trouble, or are watched for silence. */
const MAX_FOLLOWED = 100_000;

export interface RulesOutput {
  /** Called when a finding changes its state, and now and then while it lasts. */
  finding(finding: Finding): void;
  offence?(offence: Offence): void;
  oddity(kind: 'ruleLimit' | 'lateForRule', count: number): void;
}

export interface RulesState {
  clock: Pick<RuleClock, 'now' | 'isLive' | 'listeningSince'>;
  followers: Map<string, Follower['state']>;
  buckets: Map<string, BucketsState>;
  marks: MarksState;
}

export type RuleInput = Pick<Rules, 'window' | 'span' | 'mark' | 'hear' | 'forget'>;

/** Runs rules on the windows, spans and events that it is given. */
export class Rules {
  private readonly clock = new RuleClock();
  private readonly marks = new Marks();
  private readonly view = new WindowView();
  private set: RuleSet;
  private followed = 0;
  /** Counts the changes in what is followed. */
  private changes = 0;

  constructor(private readonly output: RulesOutput) {
    this.set = this.compile([], []);
  }

  /** What a rule has found so far carries over if it still finds the same things. */
  configure(rules: readonly Rule[], labels: readonly string[], lateness: number): void {
    const [before, after] = [this.set, this.compile(rules, labels)];
    this.clock.lateness = lateness;
    for (const [essence, follower] of before.followers) if (!after.followers.has(essence)) follower.endAll();
    const state = this.save();
    this.set = after;
    this.restore(after.counted.size > 0 ? state : { ...state, marks: new Marks().state });
  }

  /** The spans and events that these rules need to be given. */
  get watch(): Watch {
    const { spanRules, silences, counted } = this.set;
    return {
      spans: (activity) => spanRules.some(({ tracker }) => namesActivity(tracker.rule, activity)),
      events: (name, activity) => counted.has(name) || silences.some(({ rule }) => namesActivity(rule, activity)),
    };
  }

  get counted(): ReadonlySet<string> {
    return this.set.counted;
  }

  window(window: RuleWindow): void {
    const { series, start, summary, expectation } = window;
    const { rules, ladders, buckets } = this.set.planFor(series);
    if (window.isOnTime && rules.length > 0) {
      const view = this.view.show(series, start, series.window, summary, expectation.expected);
      const work = Math.max(summary.count, summary.value.count);
      // A check reports how many windows each rule has judged, so there none is passed over.
      if (this.clock.isLive)
        for (let i = 0; i < ladders.length; i++) ladders[i].judge(view, work, window, this.changes);
      else for (let i = 0; i < rules.length; i++) rules[i].judge(view, work, window);
    }
    let isTaken = true;
    for (const one of buckets) isTaken = one.add(window) && isTaken;
    if (!isTaken) this.output.oddity('lateForRule', 1);
  }

  span(span: Span): void {
    for (const rule of this.set.spanRulesFor(span.series)) rule.judge(span);
  }

  mark(event: string, host: string, time: number, fields: Fields): void {
    this.marks.add(event, host, time, fields);
  }

  hear(activity: string, host: string, prog: string, time: number, age = 0): void {
    for (const silence of this.set.silences) silence.hear(activity, host, prog, time, age);
  }

  /** Also for the findings of rules that run elsewhere, which may be parts of these. */
  readonly report = (finding: Finding): void => {
    this.output.finding(finding);
    for (const coincidence of this.set.coincidences) coincidence.take(finding);
  };

  /** Call it before the windows that the tick closes are given, and `tick` after. */
  setTime(now: number, isLive: boolean, hasResumed: boolean): void {
    if (hasResumed || this.clock.now === -Infinity) this.clock.listeningSince = now;
    Object.assign(this.clock, { now, isLive });
  }

  tick(): void {
    for (const buckets of this.set.buckets.values()) buckets.tick();
    for (const follower of this.set.followers.values()) follower.tick();
  }

  /** The input has ended. */
  drain(): void {
    for (const buckets of this.set.buckets.values()) buckets.drain();
    for (const follower of this.set.followers.values())
      for (const finding of follower.findings()) this.output.finding(finding);
  }

  /** The series' baseline has been replaced, or has gone. */
  forget(seriesKey: string): void {
    this.set.forget(seriesKey);
    for (const buckets of this.set.buckets.values()) buckets.forget(seriesKey);
    for (const follower of this.set.followers.values())
      if (follower instanceof Tracker) follower.state.get(seriesKey)?.held.clear();
  }

  coverageOf(rule: string): Coverage | undefined {
    return this.set.coverage.get(rule);
  }

  save(): RulesState {
    const { now, isLive, listeningSince } = this.clock;
    return {
      clock: { now, isLive, listeningSince },
      followers: new Map([...this.set.followers].map(([essence, { state }]) => [essence, state])),
      buckets: new Map([...this.set.buckets].map(([shape, buckets]) => [shape, buckets.save()])),
      marks: this.marks.state,
    };
  }

  /** Call it once it is configured. */
  restore({ clock, followers, buckets, marks }: RulesState): void {
    Object.assign(this.clock, clock);
    this.marks.state = marks;
    this.followed = 0;
    this.changes++;
    for (const [essence, follower] of this.set.followers) {
      follower.state = followers.get(essence) ?? follower.state;
      this.followed += follower.state.size;
    }
    for (const [shape, state] of buckets) this.set.buckets.get(shape)?.restore(state);
  }

  private compile(rules: readonly Rule[], labels: readonly string[]): RuleSet {
    const { clock, output, report } = this;
    const room = (change: 1 | -1): boolean => {
      const hasRoom = change < 0 || this.followed < MAX_FOLLOWED;
      this.changes++;
      if (hasRoom) this.followed += change;
      else output.oddity('ruleLimit', 1);
      return hasRoom;
    };
    return new RuleSet(rules, labels, { clock, report, room }, this.marks, output.offence?.bind(output));
  }
}
