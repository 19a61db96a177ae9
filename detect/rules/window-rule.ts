import type { Condition } from '../../events/expression/compile.js';
import type { Scope, Truth } from '../../events/expression/terms.js';
import { metricOf, type JudgedMetric } from '../sample.js';
import type { ClosedBucket, Part, Share } from './buckets.js';
import { offenceOf } from './condition.js';
import { evidenceOf, type Units } from './evidence.js';
import { hasJumped, type RuleWindow } from './expectation.js';
import { expectedKindIn } from './expected-kind.js';
import { subjectOf, type Evidence } from './finding.js';
import { Tally } from './tally.js';
import type { Track, Tracker } from './tracker.js';
import { OF_OPEN_WORK, type WindowView } from './window-scope.js';

const HOSTS_NAMED = 5;

/** Unknown unless most of it had a baseline. */
const expectedOf = ({ weight, judged, expected, scale }: Part, held: number | undefined): number =>
  2 * judged < weight ? NaN : (held === undefined ? expected : held * scale) / judged;

/** From a rate follows the time that spans of these sizes would take at it. No other kind can stand for another. */
function expectedAs(kind: JudgedMetric, { expected, summary }: WindowView, metric: Units['metric']): number {
  if (kind === metric) return expected;
  return kind === 'duration' && metric === 'rate' ? summary.ratioValue / summary.ratioCount / expected : NaN;
}

function hold(track: Track | undefined, host: string, level: number): void {
  if (track?.finding && !track.held.has(host) && Number.isFinite(level)) track.held.set(host, level);
}

/** Unless the rule is firing, what is held goes as soon as all is well and the baseline agrees with it. */
function release(track: Track | undefined, host: string, level: number): void {
  const held = track?.finding?.state === 'firing' ? undefined : track?.held.get(host);
  if (held !== undefined && !hasJumped(held, level)) track?.held.delete(host);
}

/** A rule with `per: window` or `per: all`. */
export class WindowRule {
  readonly tally: Tally<WindowView>;
  private readonly condition: Condition<WindowView>;
  private readonly test: Condition<WindowView>['test'];
  /** How many spans or readings a window needs. */
  private readonly least: number;
  private readonly expects: JudgedMetric | undefined;

  constructor(
    readonly tracker: Tracker,
    scope: Scope<WindowView>,
  ) {
    const { rule } = tracker;
    this.condition = offenceOf(rule, scope);
    this.test = this.condition.test;
    this.tally = new Tally(this.condition);
    this.least = rule.minCount ?? (OF_OPEN_WORK.some((name) => this.condition.reads.has(name)) ? 0 : 1);
    this.expects = expectedKindIn(rule.when ?? rule.expect ?? 'true');
  }

  /** `view` shows the window already, and `work` is how many spans or readings it holds. */
  judge(view: WindowView, work: number, window: RuleWindow): void {
    const tracks = this.tracker.state;
    const track = tracks.size > 0 ? tracks.get(window.series.key) : undefined;
    this.setExpected(view, window, track?.held.get(''));
    const truth = this.truthOf(view, work);
    if (truth === true) this.offend(view, window);
    else if (track && truth === false) {
      release(track, '', window.expectation.expected / window.expectation.scale);
      this.tracker.pass(window.series, view.start, view.start + view.length);
    }
  }

  /** Whether the window meets the condition, for a series that the rule does not follow. It takes no note of it. */
  mayOffend(view: WindowView, window: RuleWindow): boolean {
    this.setExpected(view, window, undefined);
    return this.test(view) === true;
  }

  judgeBucket({ subject, from, to, units: own, shares }: ClosedBucket): void {
    const [{ tracker }, units] = [this, this.shown(own)];
    const known = tracker.state.size > 0 ? tracker.state.get(subject.key) : undefined;
    const offenders: Share[] = [];
    let judged = 0;
    for (const share of shares) {
      const { host, part, view, cut } = share;
      view.expected = expectedOf(part, known?.held.get(host));
      if (this.expects) view.expected = expectedAs(this.expects, view, own.metric);
      let truth = this.truthOf(view, Math.max(part.summary.count, part.summary.value.count));
      if (truth && cut) truth = this.test(Object.assign(cut, { expected: view.expected }));
      if (truth === false) release(known, host, part.expected / part.scale);
      if (truth !== undefined) judged++;
      if (truth) offenders.push(share);
    }
    if (judged === 0) return;
    const { hosts } = tracker.rule;
    if (offenders.length === 0 || offenders.length / judged < (hosts ?? 0)) return tracker.pass(subject, from, to);

    const track = tracker.offend(subject, from, to, to - from, (): Evidence => {
      offenders.sort((a, b) => (a.host < b.host ? -1 : 1));
      const first = evidenceOf(this.condition, offenders[0].view, units);
      if (hosts === undefined) return first;
      const named = offenders
        .slice(0, HOSTS_NAMED)
        .map(({ host, view }) => `${host || 'no host'}: ${evidenceOf(this.condition, view, units).text}`);
      const text = [
        `${offenders.length} of ${judged} hosts`,
        ...named,
        ...(offenders.length > HOSTS_NAMED ? ['…'] : []),
      ].join('; ');
      return { ...first, text, values: { ...first.values, hosts: judged, offending_hosts: offenders.length } };
    });
    for (const { host, part } of offenders) hold(track, host, part.expected / part.scale);
  }

  private setExpected(view: WindowView, { series, expectation }: RuleWindow, held: number | undefined): void {
    view.expected = held === undefined ? expectation.expected : held * expectation.scale;
    if (this.expects) view.expected = expectedAs(this.expects, view, metricOf(series, view.summary.value.count > 0));
  }

  private shown(units: Units): Units {
    return this.expects === 'duration' && units.metric === 'rate' ? { ...units, metric: 'duration' } : units;
  }

  private truthOf(view: WindowView, work: number): Truth {
    if (work < this.least) return work > 0 ? this.tally.tooFew() : undefined;
    return this.tally.count(this.test(view), view);
  }

  private offend(view: WindowView, { series, summary, expectation }: RuleWindow): void {
    const evidence = (): Evidence =>
      evidenceOf(
        this.condition,
        view,
        this.shown({ unit: series.unit, metric: metricOf(series, summary.value.count > 0) }),
      );
    const track = this.tracker.offend(subjectOf(series), view.start, view.start + view.length, view.length, evidence);
    hold(track, '', expectation.expected / expectation.scale);
  }
}
