// The engine's first stage: all that can be worked out host by host. In a cluster, each partition has one.
import type { JudgedWindow } from '../archive/load.js';
import type { AddedDetector, AddedState } from '../detect/added.js';
import type { Anomaly } from '../detect/anomaly.js';
import { Judges, type BaselineOrder, type JudgesState } from '../detect/judges.js';
import { Outlines, type Outline, type OutlinesState } from '../detect/outlines.js';
import { namesActivity } from '../detect/rules/condition.js';
import type { Finding } from '../detect/rules/finding.js';
import { isAcrossHosts, type Rule } from '../detect/rules/rule.js';
import { Rules, type RuleInput, type RulesOutput, type RulesState } from '../detect/rules/rules.js';
import type { Judgement } from '../detect/series-judge.js';
import type { StallsState } from '../detect/stalls.js';
import type { Rows } from '../events/batch.js';
import { OVERFLOW_ACTIVITY } from '../summarize/series-set.js';
import type { SeriesInfo } from '../summarize/series.js';
import type { StageTotals } from '../summarize/stages.js';
import type { Oddity, Presence, SummarizerOutput, SummarizerSettings, Watch } from '../summarize/summarizer-types.js';
import { Summarizer, type SummarizerState } from '../summarize/summarizer.js';
import type { ClosedWindow } from '../summarize/windows.js';
import { giveEvent, giveWindow } from './rule-input.js';
import { activityConfig, detectorSettings, labelsIn, type ActivityConfig, type Settings } from './settings.js';

export interface FirstOutput
  extends
    Omit<SummarizerOutput, 'window' | 'forgot' | 'oddity' | 'stage' | 'watchedSpan' | 'watchedEvent'>,
    Pick<RulesOutput, 'offence'> {
  oddity(kind: Oddity | Parameters<RulesOutput['oddity']>[0], count: number): void;
  window(window: JudgedWindow): void;
  outline?(series: SeriesInfo, minute: number, delta: Outline): void;
  /** How a baseline stands after an order; undefined if there is none. */
  baseline?(series: SeriesInfo, standing: Judgement | undefined): void;
}

/** All that the second stage is told. */
export interface Handover {
  /** Rules cost time, and only those who hear of alerts have a use for them. */
  readonly hasAlerts: boolean;
  /** The rules across hosts. They are given only the activities that they name. */
  readonly rules: RuleInput;
  stage(delta: StageTotals): void;
  anomaly(anomaly: Anomaly): void;
  finding(finding: Finding): void;
}

export interface FirstState {
  settings: Settings;
  summarizer: SummarizerState;
  judges: JudgesState;
  stalls: StallsState;
  added: AddedState;
  outlines: OutlinesState;
  rules: RulesState;
}

const MAX_KNOWN_ACTIVITIES = 20_000;

function byActivity<Answer>(find: (activity: string) => Answer): (activity: string) => Answer {
  const known = new Map<string, Answer>();
  return (activity) => {
    if (known.size >= MAX_KNOWN_ACTIVITIES) known.clear();
    if (!known.has(activity)) known.set(activity, find(activity));
    return known.get(activity) as Answer;
  };
}

/** What the rules across hosts need to be given. */
interface Wanted {
  readonly windows: (activity: string) => boolean;
  readonly spans: Watch['spans'];
  readonly heard: (activity: string) => boolean;
  readonly counted: ReadonlySet<string>;
}

function wantedBy(rules: readonly Rule[], settings: Settings): Wanted {
  const compiled = new Rules({ finding() {}, oddity() {} });
  compiled.configure(rules, labelsIn(settings), settings.lateness);
  const named = (some: Rule[]): Wanted['heard'] =>
    byActivity((activity) => some.some((rule) => namesActivity(rule, activity)));
  return {
    windows: named(rules.filter(({ per, when, expect }) => per !== 'span' && (when ?? expect) !== undefined)),
    spans: named(rules.filter(({ per }) => per === 'span')),
    heard: named(rules.filter(({ silent }) => silent !== undefined)),
    counted: compiled.counted,
  };
}

export class FirstStage {
  readonly summarizer: Summarizer;
  readonly rules: Rules;
  private readonly judges: Judges;
  private readonly outlines = new Outlines((series, minute, delta) => this.output.outline?.(series, minute, delta));
  private wanted!: Wanted;

  constructor(
    public settings: Settings,
    private readonly output: FirstOutput,
    private readonly next: Handover,
    detectors?: readonly AddedDetector[],
  ) {
    const rules = (this.rules = new Rules({ ...output, finding: (finding) => next.finding(finding) }));
    this.summarizer = new Summarizer(this.configureRules(), {
      ...output,
      window: (window) => this.judge(window),
      rollup:
        output.rollup &&
        ((series, minute, delta) => {
          output.rollup?.(series, minute, delta);
          this.outlines.handOn(series);
        }),
      stage: (delta) => next.stage(delta),
      watchedSpan: (span) => {
        rules.span(span);
        if (this.wanted.spans(span.series.activity)) next.rules.span(span);
      },
      watchedEvent: (reader, batch, row) => {
        const { counted, heard } = this.wanted;
        giveEvent(rules, rules.counted, reader, batch, row);
        if (heard(reader.activity) || counted.has(reader.type.shape.name))
          giveEvent(next.rules, counted, reader, batch, row);
      },
      forgot: (keys) => {
        this.judges.forget(keys);
        for (const key of keys) this.forgetInRules(key);
      },
    });
    this.judges = new Judges(
      (activity) => detectorSettings(this.settings, activity),
      (anomaly) => {
        this.summarizer.handOnStagesBefore(anomaly.from);
        next.anomaly(anomaly);
      },
      detectors,
    );
  }

  push(rows: Rows): void {
    this.summarizer.push(rows);
  }

  tick(now: number, presence?: Presence): void {
    this.rules.setTime(now, presence !== undefined, presence?.after !== undefined);
    this.summarizer.tick(now, presence);
    this.judgeOpenWork(presence ? 'live' : 'file');
    this.outlines.flush(now);
    this.rules.tick();
  }

  configure(settings: Settings): void {
    this.settings = settings;
    this.summarizer.configure(this.configureRules());
    this.judges.reconfigure();
  }

  obey(order: BaselineOrder): void {
    const standing = this.judges.obey(order);
    if (order.action === 'reset' || order.action === 'seed') this.forgetInRules(order.series.key);
    this.output.baseline?.(order.series, standing);
  }

  /** Unless `closing`, the windows stay open. */
  flush(closing: boolean): void {
    this.summarizer.flush(closing);
    this.outlines.flush();
    if (!closing) return;
    this.judgeOpenWork('last');
    this.rules.drain();
  }

  save(): FirstState {
    const { settings, summarizer, judges, outlines, rules } = this;
    return {
      ...{ settings, summarizer: summarizer.save(), judges: judges.save(), stalls: judges.stalls.state },
      ...{ added: judges.added.save(), outlines: outlines.state, rules: rules.save() },
    };
  }

  /** Call it on one that was made with the state's settings. */
  restore(state: FirstState): void {
    this.summarizer.restore(state.summarizer);
    this.judges.restore(state.judges);
    this.judges.stalls.state = state.stalls;
    this.judges.added.state = state.added;
    this.outlines.state = state.outlines;
    this.rules.restore(state.rules);
  }

  private configureRules(): SummarizerSettings {
    const { settings } = this;
    const all = this.next.hasAlerts ? settings.rules : [];
    this.rules.configure(
      all.filter((rule) => !isAcrossHosts(rule)),
      labelsIn(settings),
      settings.lateness,
    );
    const [own, wanted] = [this.rules.watch, (this.wanted = wantedBy(all.filter(isAcrossHosts), settings))];
    return {
      lateness: settings.lateness,
      limits: settings.limits,
      activity: byActivity((name): ActivityConfig => activityConfig(settings, name)),
      watch: {
        spans: (activity) => own.spans(activity) || wanted.spans(activity),
        events: (name, activity) => own.events(name, activity) || wanted.counted.has(name) || wanted.heard(activity),
      },
    };
  }

  private forgetInRules(seriesKey: string): void {
    this.rules.forget(seriesKey);
    this.next.rules.forget(seriesKey);
  }

  private judgeOpenWork(when: 'live' | 'file' | 'last'): void {
    const { judges, summarizer } = this;
    judges.tick(summarizer.now, summarizer.overdue(judges.allowance, when), this.settings.lateness);
  }

  private judge(window: ClosedWindow): void {
    const { series, start, timing, summary, stored } = window;
    const [{ lateness }, { now }] = [this.settings, this.summarizer];
    const judged = timing === 'onTime' && series.kind !== 'discrete' && series.activity !== OVERFLOW_ACTIVITY;
    // The moment at which the watermark passes it, whichever record happened to move the watermark.
    const knownAt = start + series.window + lateness;
    if (timing === 'onTime') stored?.merge(summary);
    const judgement = judged
      ? this.judges.judge(stored ? { ...window, summary: stored } : window, knownAt, knownAt - lateness / 2, now)
      : undefined;
    if (judgement && this.output.outline) this.outlines.add(series, start, stored ?? summary, judgement, now);
    this.output.window({ series, start, timing, summary, judgement });
    const whole = { series, start, timing, summary: (timing === 'onTime' && stored) || summary, judgement };
    giveWindow(this.rules, whole);
    if (this.wanted.windows(series.activity)) giveWindow(this.next.rules, whole);
  }
}
