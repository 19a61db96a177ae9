// From what a rule makes of each window or span to pending, firing and resolved. A subject that is well takes no memory.
import { MINUTE, windowStart } from '../../events/time.js';
import { WAIT } from './clock.js';
import type { Follower, FollowerParts } from './follower.js';
import { ended, findingId, type Evidence, type Finding, type Subject } from './finding.js';
import { clearAfter, staleAfter, type Rule } from './rule.js';

export interface Track {
  readonly subject: Subject;
  /** That of its windows; 0 for spans. */
  readonly length: number;
  finding: Finding | undefined;
  /** For `atLeast`: how many windows it has seen, and the number and start of those lately that offended. */
  seen: number;
  readonly offending: [number: number, from: number][];
  /** The end of the last window that met the whole condition, and whether the latest did. */
  metTo: number;
  isMet: boolean;
  /** The end of the latest window, and the tick at which that came. */
  to: number;
  seenAt: number;
  /** For each host, the baseline as it was when the trouble began; see `Expectation`. */
  readonly held: Map<string, number>;
}

export class Tracker implements Follower<Map<string, Track>> {
  state = new Map<string, Track>();

  constructor(
    public rule: Rule,
    private readonly parts: FollowerParts,
  ) {}

  /** Takes one window or span that offends. Returns its track, unless there is no room for one. */
  offend(subject: Subject, from: number, to: number, length: number, evidence: () => Evidence): Track | undefined {
    const known = this.state.get(subject.key);
    // Had the ticks come, they would have ended it by now.
    if (known) this.expire(known, length > 0 ? from : to);
    const track = this.state.get(subject.key) ?? this.begin(subject, length);
    if (!track) return undefined;
    if (this.rule.atLeast) track.offending.push([track.seen, from]);
    this.step(track, from, to, evidence);
    return track;
  }

  /** Takes one that does not. */
  pass({ key }: Pick<Subject, 'key'>, from: number, to: number): void {
    const track = this.state.get(key);
    if (!track) return;
    this.carry(track, from);
    this.step(track, from, to, undefined);
    this.expire(track, to);
  }

  tick(): void {
    for (const track of this.state.values()) {
      if (track.seenAt === -Infinity) track.seenAt = this.parts.clock.now;
      // A window that began before then may still be open.
      const time = this.parts.clock.passed(track.to, track.seenAt) - (track.length && track.length + WAIT);
      this.carry(track, Math.min(time, track.to + staleAfter(this.rule, track.length)));
      this.expire(track, time);
    }
  }

  findings(): Finding[] {
    return [...this.state.values()].flatMap(({ finding }) => finding ?? []);
  }

  endAll(): void {
    for (const track of this.state.values()) this.end(track, track.to, 'changed');
  }

  private begin(subject: Subject, length: number): Track | undefined {
    if (!this.parts.room(1)) return undefined;
    const track: Track = {
      subject,
      length,
      finding: undefined,
      seen: 0,
      offending: [],
      metTo: -Infinity,
      isMet: false,
      to: -Infinity,
      seenAt: NaN,
      held: new Map(),
    };
    this.state.set(subject.key, track);
    return track;
  }

  private step(track: Track, from: number, to: number, evidence: (() => Evidence) | undefined): void {
    const { rule } = this;
    const { offending, subject } = track;
    track.to = Math.max(track.to, to);
    track.seenAt = this.parts.clock.now;
    track.seen++;
    while (rule.atLeast && offending.length > 0 && offending[0][0] < track.seen - rule.atLeast.of) offending.shift();
    track.isMet = rule.atLeast ? offending.length >= rule.atLeast.count : evidence !== undefined;
    if (track.isMet) track.metTo = track.to;
    else if (track.finding?.state === 'pending') {
      this.parts.report(ended(track.finding, to));
      track.finding = undefined;
    }
    if (!track.isMet || !evidence) return;

    const before = track.finding;
    const since = before?.from ?? offending[0]?.[1] ?? from;
    const isNew = before?.state !== 'firing' && to - since >= (rule.for ?? 0);
    // What it saw is brought up to date once a minute, for reminders.
    const isTold = isNew || !before || windowStart(track.to, MINUTE) > before.to;
    const finding: Finding = {
      id: before?.id ?? findingId(rule, subject, to),
      rule,
      subject,
      state: isNew ? 'firing' : (before?.state ?? 'pending'),
      from: since,
      to: track.to,
      offences: before ? before.offences + 1 : Math.max(1, offending.length),
      firedAt: isNew ? to + (track.length > 0 ? this.parts.clock.lateness : 0) : before?.firedAt,
      endedAt: undefined,
      evidence: isTold ? evidence() : before.evidence,
    };
    track.finding = finding;
    if (isTold) this.parts.report(finding);
  }

  /** A discrete value holds until its next reading, and so does the trouble with it. */
  private carry(track: Track, time: number): void {
    const { finding, subject, isMet, metTo } = track;
    if (!finding || !isMet || time <= metTo || subject.series?.kind !== 'discrete' || this.rule.atLeast) return;
    const dueAt = finding.from + (this.rule.for ?? 0);
    if (finding.state === 'pending' && time >= dueAt) {
      const firedAt = dueAt + this.parts.clock.lateness;
      this.parts.report((track.finding = { ...finding, state: 'firing', to: dueAt, firedAt }));
    }
    track.finding = { ...(track.finding as Finding), to: (track.metTo = time) };
    if (windowStart(time, MINUTE) > metTo) this.parts.report(track.finding);
  }

  /** Ends it if that is due by `time`. */
  private expire(track: Track, time: number): void {
    const { finding, length, isMet } = track;
    const isFiring = finding?.state === 'firing';
    // A span is over once it has offended. A window's trouble lasts until a better one is seen.
    const mayClear = isFiring && (!isMet || (length === 0 && !this.rule.for && !this.rule.atLeast));
    const [clearAt, staleAt] = [track.metTo + clearAfter(this.rule, length), track.to + staleAfter(this.rule, length)];
    if (mayClear && time >= clearAt) this.end(track, clearAt);
    else if (time >= staleAt) this.end(track, staleAt, 'stale');
    else if (!finding) {
      // A moment's relief must not make the fall, which the baseline has adopted meanwhile, its own yardstick.
      if (time >= track.metTo + (this.rule.for ?? 0)) track.held.clear();
      if (track.offending.length + track.held.size === 0) this.end(track, time);
    }
  }

  private end({ subject, finding }: Track, time: number, ending?: Finding['ending']): void {
    this.state.delete(subject.key);
    this.parts.room(-1);
    if (finding) this.parts.report(ended({ ...finding, rule: this.rule }, time, ending));
  }
}
