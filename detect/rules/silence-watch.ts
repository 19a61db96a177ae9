import { compileFilter } from '../../events/expression/compile.js';
import { MINUTE } from '../../events/time.js';
import { namesActivity } from './condition.js';
import { ended, findingId, groupOf, type Finding, type Subject } from './finding.js';
import type { Follower, FollowerParts } from './follower.js';
import { staleAfter, type Rule } from './rule.js';
import { seriesScope, type Named } from './window-scope.js';

const MAX_NAMES = 100_000;
const NO_EVIDENCE = { values: {}, text: '', observed: null, expected: null };

interface Heard {
  readonly subject: Subject;
  /** The time of its latest event, and the tick at which that came. */
  time: number;
  seenAt: number;
  finding: Finding | undefined;
}

/** A rule with `silent`: a source that has been heard, and then is not. */
export class SilenceWatch implements Follower<Map<string, Heard>> {
  state = new Map<string, Heard>();
  readonly tally = { judged: 0, unknown: 0, small: 0, missing: [] };
  private readonly admits: (named: Named) => boolean;
  /** By host, then program, then activity, so that an event makes no key. Null is not watched. */
  private readonly subjects = new Map<string, Map<string, Map<string, Subject | null>>>();
  private names = 0;

  constructor(
    public rule: Rule,
    private readonly parts: FollowerParts,
  ) {
    this.admits = compileFilter(rule.where, seriesScope([]));
  }

  /** `age` is how long the event was held on its way. One that comes late says nothing of its source now. */
  hear(activity: string, host: string, prog: string, time: number, age: number): void {
    const subject = this.subjectOf(activity, host, prog);
    if (!subject) return;
    this.tally.judged++;
    const { now: tick, isLive, lateness } = this.parts.clock;
    const now = isLive ? tick - age : tick;
    const heard = this.state.get(subject.key);
    if (!heard)
      return void (
        this.parts.room(1) && this.state.set(subject.key, { subject, time, seenAt: now, finding: undefined })
      );
    const isOld = tick - now - lateness >= (this.rule.silent as number);
    if (now < heard.seenAt && age > 0) return;
    if (heard.finding && isOld) return void (heard.seenAt = now);
    if (heard.finding) this.parts.report(ended({ ...heard.finding, to: Math.max(time, heard.time) }, time));
    heard.finding = undefined;
    heard.time = time;
    heard.seenAt = now;
  }

  tick(): void {
    const [{ rule }, { clock, report }] = [this, this.parts];
    const length = rule.silent as number;
    for (const heard of this.state.values()) {
      if (heard.seenAt === -Infinity) heard.seenAt = clock.now;
      const { subject, time: from } = heard;
      // By the ticks alone, since the last event may be a misdated one.
      const silence = clock.since(heard.seenAt) - clock.lateness;
      if (silence < length) continue;
      const to = from + Math.max(length, heard.finding ? silence : 0);
      const isTold = !heard.finding || to - heard.finding.to >= Math.min(length, MINUTE);
      const found = { id: findingId(rule, subject, from), rule, subject, from, to, offences: 1, evidence: NO_EVIDENCE };
      if (isTold) report((heard.finding = { ...found, state: 'firing', firedAt: from + length, endedAt: undefined }));
      if (silence >= staleAfter(rule, 0)) this.end(heard, from + staleAfter(rule, 0), 'stale');
    }
  }

  findings(): Finding[] {
    return [...this.state.values()].flatMap(({ finding }) => finding ?? []);
  }

  endAll(): void {
    for (const heard of this.state.values()) this.end(heard, heard.finding?.to ?? heard.time, 'changed');
  }

  private end({ subject, finding }: Heard, time: number, ending: Finding['ending']): void {
    this.state.delete(subject.key);
    this.parts.room(-1);
    if (finding) this.parts.report(ended({ ...finding, to: time }, time, ending));
  }

  private subjectOf(activity: string, host: string, prog: string): Subject | null {
    const known = this.subjects.get(host)?.get(prog)?.get(activity);
    if (known !== undefined) return known;
    if (++this.names % MAX_NAMES === 0) this.subjects.clear();
    const { by = ['host', 'prog'], activity: patterns = [] } = this.rule;
    const named = { activity, host, prog, labels: [] };
    const subject =
      namesActivity(this.rule, activity) && this.admits(named)
        ? groupOf(
            by.includes('activity') ? activity : patterns.join(),
            by.filter((name) => name !== 'activity'),
            (name) => named[name as 'host' | 'prog'],
          )
        : null;
    const progs = this.subjects.get(host) ?? new Map<string, Map<string, Subject | null>>();
    this.subjects.set(
      host,
      progs.set(prog, (progs.get(prog) ?? new Map<string, Subject | null>()).set(activity, subject)),
    );
    return subject;
  }
}
