// What `explain` answers. Durations are seconds.
import type { Bottleneck } from '../../detect/bottleneck.js';
import type { Subject } from '../subject.js';

/** Something that stood out. It says what happened together, and nothing of cause. */
export interface Finding {
  kind: 'figure' | 'traffic' | 'event' | 'activity' | 'field';
  /** The gauge, counter, event, activity or field. */
  name: string;
  host: string | null;
  /** For a field. */
  value?: string;
  observed: number;
  usual: number;
  unit: string;
  /** From 0 to 1. It orders the findings, and is no probability. */
  score: number;
  message: string;
}

export interface StagePace {
  activity: string;
  host: string | null;
  prog: string | null;
  seriesId: number;
  count: number;
  errors: number;
  seconds: number;
  metric: 'rate' | 'duration';
  unit: string;
  observed: number | null;
  usual: number | null;
  /** How much longer its spans took than they usually would. */
  lostSeconds: number | null;
}

export interface Company {
  activity: string;
  host: string | null;
  count: number;
  /** How many ran at once, on average. */
  concurrency: number;
  usual: number | null;
}

export interface Neighbour {
  /** A guid, or the number of a span. */
  id: string;
  activity: string;
  host: string | null;
  from: string;
  to: string;
  fields: Record<string, string>;
}

export interface Explanation {
  kind: Subject['kind'];
  id: string | null;
  from: string;
  to: string;
  /** The anomaly's or the alert's. */
  message: string | null;
  /** A transfer's spans that have no end, and for how long they have been open. */
  open: { activity: string; host: string | null; seconds: number; usualSeconds: number | null }[];
  /** Of these series in this time, unless it is an anomaly that is explained. */
  anomalies: { id: string; message: string }[];
  slowStage: StagePace | null;
  bottleneck: Bottleneck['stage'] | null;
  stages: StagePace[];
  /** The strongest first. Empty when nothing stands out. */
  findings: Finding[];
  /** How many of each it could judge, and how many figures had too few readings from other times. */
  examined: { figures: number; unjudged: number; events: number; fields: number };
  running: Company[];
  transfers: Neighbour[];
  transferCount: number;
  notes: string[];
}
