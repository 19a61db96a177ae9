// A rule's own windows: those of series, merged over time and across hosts. Rules that ask for the same share them.
import { MINUTE, windowStart } from '../../events/time.js';
import { isTiling } from '../../summarize/series.js';
import { Summary, type SummaryData } from '../../summarize/summary.js';
import { metricOf } from '../sample.js';
import { WAIT, type RuleClock } from './clock.js';
import type { Units } from './evidence.js';
import { hasJumped, type RuleWindow } from './expectation.js';
import { groupOf, subjectOf, type Subject } from './finding.js';
import type { Rule } from './rule.js';
import { labelOf, WindowView } from './window-scope.js';

const MAX_OPEN = 10_000;
const FORGET_AFTER = 10 * MINUTE;

/** One host's share of a bucket, or all of it. The last three are sums, weighted as the figure that is judged is. */
export interface Part<Figures = Summary> {
  readonly summary: Figures;
  weight: number;
  judged: number;
  expected: number;
  scale: number;
}

interface Bucket<Figures = Summary> {
  readonly start: number;
  readonly length: number;
  readonly parts: Map<string, Part<Figures>>;
  units: Units;
  /** The end of the latest window in it, and the tick at which that came. */
  to: number;
  seenAt: number;
}

export interface Share {
  readonly host: string;
  readonly part: Part;
  /** One for all the rules, each of which sets its own `expected`. */
  readonly view: WindowView;
  /** Set if the input covers only part of the window: the same as if that part had gone on. It offends only if both do. */
  readonly cut: WindowView | undefined;
}

export interface ClosedBucket {
  readonly subject: Subject;
  readonly from: number;
  readonly to: number;
  readonly units: Units;
  readonly shares: readonly Share[];
}

interface Line<Figures = Summary> {
  readonly subject: Subject;
  /** Earliest first. */
  readonly open: Bucket<Figures>[];
  closedTo: number;
  seenAt: number;
}

export interface BucketsState {
  lines: Line<SummaryData>[];
  anchors: Map<string, { level: number; until: number }>;
}

type Shape = Pick<Rule, 'activity' | 'where' | 'per' | 'window' | 'by'> & { readonly byHost: boolean };

/** Undefined for a rule that takes each series' windows as they are. */
export function shapeOf({ activity, where, per, window, by, hosts }: Rule): Shape | undefined {
  const merges = per === 'all' || hosts !== undefined;
  if (!merges && window === undefined && by === undefined) return undefined;
  return {
    activity,
    where,
    per: per ?? 'window',
    window,
    by: by ?? (merges ? [] : undefined),
    byHost: hosts !== undefined,
  };
}

function converted<From, To>(line: Line<From>, convert: (figures: From) => To): Line<To> {
  const partsOf = ({ parts }: Bucket<From>): Map<string, Part<To>> =>
    new Map([...parts].map(([host, part]) => [host, { ...part, summary: convert(part.summary) }]));
  return { ...line, open: line.open.map((bucket) => ({ ...bucket, parts: partsOf(bucket) })) };
}

/** The input is known from `since` until `until`. */
function closed(subject: Subject, { start, length, parts, units }: Bucket, since: number, until: number): ClosedBucket {
  let [from, to] = [Infinity, -Infinity];
  for (const { summary } of parts.values())
    [from, to] = [Math.min(from, summary.firstStart), Math.max(to, summary.lastEnd)];
  const covered = Math.min(until, start + length) - Math.max(start, Math.min(since, from));
  const isCut = covered > 0 && covered < length && length < Infinity;
  if (length < Infinity || !(from <= to)) [from, to] = length < Infinity ? [start, start + length] : [0, 0];
  const shares = [...parts].map(([host, part]) => {
    const over = (time: number): WindowView =>
      new WindowView().show({ ...subject, host: host || subject.host }, from, time, part.summary, NaN);
    return { host, part, view: over(to - from), cut: isCut ? over(covered).stretchedTo(length) : undefined };
  });
  return { subject, from, to, units, shares };
}

export class Buckets {
  readonly judges: { judgeBucket(bucket: ClosedBucket): void }[] = [];
  private readonly lines = new Map<string, Line>();
  /** By series: the baseline at its latest flagged window, and until when that stands in for one that has been adopted. */
  private anchors: BucketsState['anchors'] = new Map();

  constructor(
    private readonly shape: Shape,
    private readonly clock: RuleClock,
  ) {}

  /** False if it has come too late, or is dated ahead of the other hosts' clocks. */
  add(window: RuleWindow): boolean {
    const [{ series, start, summary }, { shape, clock }] = [window, this];
    const isWhole = shape.per === 'all';
    if (!isTiling(series, start) || !(window.isOnTime || isWhole)) return true;
    const to = start + series.window;
    if (shape.by && clock.isLive && start > clock.now + MINUTE) return false;
    const length = isWhole ? Infinity : Math.max(shape.window ?? 0, series.window);
    const line = this.lineOf(window, length);
    const from = isWhole ? 0 : windowStart(start, length);
    if (from < line.closedTo) return false;

    const metric = metricOf(series, summary.value.count > 0);
    const bucket = this.bucketAt(line, from, length);
    if (bucket.units.unit === '') bucket.units = { unit: series.unit, metric };
    if (to > bucket.to) [bucket.to, bucket.seenAt] = [to, clock.now];
    const host = shape.byHost ? series.host : '';
    const part = bucket.parts.get(host) ?? { summary: new Summary(), weight: 0, judged: 0, expected: 0, scale: 0 };
    bucket.parts.set(host, part);
    part.summary.merge(summary);
    const weight = metric === 'rate' ? summary.ratioDuration : metric === 'level' ? summary.value.count : summary.count;
    const expected = this.expectedOf(window, from + 2 * length);
    part.weight += weight;
    if (!Number.isNaN(expected)) {
      part.judged += weight;
      part.expected += weight * expected;
      part.scale += weight * (shape.by ? 1 : window.expectation.scale);
    }
    // One series' windows come in order, so nothing more is to be waited for.
    while (line.open.length > MAX_OPEN || (!shape.by && line.open.length > 0 && line.open[0].start + length <= to))
      this.closeFirst(line);
    return true;
  }

  tick(): void {
    const { clock } = this;
    for (const [key, line] of this.lines) {
      const { open } = line;
      for (const bucket of open) if (bucket.seenAt === -Infinity) bucket.seenAt = clock.now;
      const due = open.findLastIndex(({ start, length, to, seenAt }) => this.hasPassed(start + length, to, seenAt));
      for (let i = 0; i <= due; i++) this.closeFirst(line);
      if (open.length > 0 || line.seenAt === -Infinity) line.seenAt = clock.now;
      else if (!(clock.now - line.seenAt < FORGET_AFTER)) this.lines.delete(key);
    }
  }

  drain(): void {
    for (const line of this.lines.values())
      while (line.open.length > 0) this.closeFirst(line, line.open[line.open.length - 1].to);
  }

  forget(seriesKey: string): void {
    this.anchors.delete(seriesKey);
  }

  save(): BucketsState {
    return {
      lines: [...this.lines.values()].map((line) => converted(line, (summary) => summary.toData())),
      anchors: this.anchors,
    };
  }

  restore({ lines, anchors }: BucketsState): void {
    for (const line of lines)
      this.lines.set(
        line.subject.key,
        converted(line, (data) => Summary.from(data) as Summary),
      );
    this.anchors = anchors;
  }

  private hasPassed(end: number, to: number, seenAt: number): boolean {
    const { clock } = this;
    // Live, the lateness had gone by when its latest window came.
    return clock.passed(to, seenAt) + (clock.isLive ? clock.lateness : 0) >= end + WAIT;
  }

  private lineOf({ series }: RuleWindow, length: number): Line {
    const valueOf = (name: string): string | undefined =>
      name === 'host' || name === 'prog' ? series[name] : labelOf(series, name);
    const group = this.shape.by && groupOf(series.activity, this.shape.by, valueOf);
    const key = group ? `${group.key}${length}` : series.key;
    let line = this.lines.get(key);
    if (line) return line;
    line = {
      subject: group ? { ...group, key } : subjectOf(series),
      open: [],
      closedTo: -Infinity,
      seenAt: this.clock.now,
    };
    this.lines.set(key, line);
    return line;
  }

  private bucketAt({ open }: Line, start: number, length: number): Bucket {
    const before = open.findLastIndex((bucket) => bucket.start <= start);
    if (open[before]?.start === start) return open[before];
    const bucket: Bucket = {
      start,
      length,
      parts: new Map(),
      units: { unit: '', metric: 'duration' },
      to: -Infinity,
      seenAt: NaN,
    };
    open.splice(before + 1, 0, bucket);
    return bucket;
  }

  /** A shift that is adopted within a long window would hide itself, so it counts only from `until`. */
  private expectedOf({ series, start, expectation: { expected, scale, flagged } }: RuleWindow, until: number): number {
    if (Number.isNaN(expected)) return NaN;
    const [anchor, level] = [this.anchors.get(series.key), expected / scale];
    if (anchor?.until === -Infinity && hasJumped(anchor.level, level)) anchor.until = until;
    if (anchor && start < anchor.until) return anchor.level * scale;
    if (flagged) this.anchors.set(series.key, { level, until: -Infinity });
    else if (anchor) this.anchors.delete(series.key);
    return expected;
  }

  private closeFirst(line: Line, until = Infinity): void {
    const bucket = line.open.shift() as Bucket;
    line.closedTo = bucket.start + bucket.length;
    line.seenAt = this.clock.now;
    const shown = closed(line.subject, bucket, this.clock.listeningSince, until);
    for (const judge of this.judges) judge.judgeBucket(shown);
  }
}
