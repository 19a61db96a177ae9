import type { Condition } from '../../events/expression/compile.js';
import type { Scope, Truth } from '../../events/expression/terms.js';
import { metricOf } from '../sample.js';
import type { ClosedBucket, Part, Share } from './buckets.js';
import { offenceOf } from './condition.js';
import { evidenceOf } from './evidence.js';
import type { RuleWindow } from './expectation.js';
import { subjectOf, type Evidence } from './finding.js';
import { Tally } from './tally.js';
import type { Track, Tracker } from './tracker.js';
import { OF_OPEN_WORK, type WindowView } from './window-scope.js';

const HOSTS_NAMED = 5;

/** Unknown unless most of it had a baseline. */
const expectedOf = ({ weight, judged, expected, scale }: Part, held: number | undefined): number =>
  2 * judged < weight ? NaN : (held === undefined ? expected : held * scale) / judged;

function hold(track: Track | undefined, host: string, level: number): void {
  if (track?.finding && !track.held.has(host) && Number.isFinite(level)) track.held.set(host, level);
}

/** A rule with `per: window` or `per: all`. */
export class WindowRule {
  readonly tally: Tally<WindowView>;
  private readonly condition: Condition<WindowView>;
  private readonly test: Condition<WindowView>['test'];
  /** How many spans or readings a window needs. */
  private readonly least: number;

  constructor(
    readonly tracker: Tracker,
    scope: Scope<WindowView>,
  ) {
    const { rule } = tracker;
    this.condition = offenceOf(rule, scope);
    this.test = this.condition.test;
    this.tally = new Tally(this.condition);
    this.least = rule.minCount ?? (OF_OPEN_WORK.some((name) => this.condition.reads.has(name)) ? 0 : 1);
  }

  /** `view` shows the window already, and `work` is how many spans or readings it holds. */
  judge(view: WindowView, work: number, window: RuleWindow): void {
    const tracks = this.tracker.state;
    const track = tracks.size > 0 ? tracks.get(window.series.key) : undefined;
    const held = track?.held.get('');
    view.expected = held === undefined ? window.expectation.expected : held * window.expectation.scale;
    const truth = this.truthOf(view, work);
    if (truth === true) this.offend(view, window);
    else if (track && truth === false) this.tracker.pass(window.series, view.start, view.start + view.length);
  }

  judgeBucket({ subject, from, to, units, shares }: ClosedBucket): void {
    const { tracker } = this;
    const held = tracker.state.size > 0 ? tracker.state.get(subject.key)?.held : undefined;
    const offenders: Share[] = [];
    let judged = 0;
    for (const share of shares) {
      const { host, part, view } = share;
      view.expected = expectedOf(part, held?.get(host));
      const truth = this.truthOf(view, Math.max(part.summary.count, part.summary.value.count));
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

  private truthOf(view: WindowView, work: number): Truth {
    if (work < this.least) return work > 0 ? this.tally.tooFew() : undefined;
    return this.tally.count(this.test(view), view);
  }

  private offend(view: WindowView, { series, summary, expectation }: RuleWindow): void {
    const evidence = (): Evidence =>
      evidenceOf(this.condition, view, { unit: series.unit, metric: metricOf(series, summary.value.count > 0) });
    const track = this.tracker.offend(subjectOf(series), view.start, view.start + view.length, view.length, evidence);
    hold(track, '', expectation.expected / expectation.scale);
  }
}
