// What goes into the summarizer, and what comes out.
import type { Batch, Rows } from '../events/batch.js';
import type { InputDrop } from '../events/drops.js';
import type { Fields } from '../events/model.js';
import type { BusyTime } from './accumulator.js';
import type { ActivitySettings, EventReader } from './event-reader.js';
import type { Reading } from './readings.js';
import type { SeriesInfo } from './series.js';
import type { StageTotals } from './stages.js';
import type { Summary } from './summary.js';
import type { Unfinished } from './unfinished.js';
import type { ClosedWindow } from './windows.js';

/** Which spans and events are handed on as `watched`, whatever is kept of them. */
export interface Watch {
  readonly spans: (activity: string) => boolean;
  readonly events: (name: string, activity: string) => boolean;
}

export interface SummarizerSettings {
  readonly watch?: Watch;
  readonly lateness: number;
  readonly limits: { readonly series: number; readonly openSpans: number };
  readonly activity: (name: string) => ActivitySettings;
}

/** What a collector knows of its senders, and tells with each tick. */
export interface Presence {
  /** Ids of streams whose senders have come, or gone, since the tick before. */
  readonly connected?: readonly string[];
  readonly disconnected?: readonly string[];
  /** The collector was not listening before this tick: it has just started, or was holding senders back. */
  readonly after?: 'start' | 'hold';
}

export interface Span {
  readonly series: SeriesInfo;
  readonly guid: string;
  readonly start: number;
  readonly end: number;
  /** NaN if it has none. */
  readonly value: number;
  /** Below 0 for a failure. */
  readonly status: number;
  readonly fields: Fields;
  readonly sampled: boolean;
}

/** Things that were wrong with the events, or went past a limit. They are counted, and the rest goes on. */
export type Oddity =
  | 'negativeDuration'
  | 'badValue'
  | 'badSummary'
  | 'badReading'
  | 'lostAtSource'
  | 'evictedSpans'
  | 'overflowed'
  | InputDrop;

/** What is left out is not worked out. */
export interface SummarizerOutput {
  window(window: ClosedWindow): void;
  oddity(kind: Oddity, count: number): void;
  /** `kept` says, for each of the batch's types, whether its events are to be archived. */
  events?(rows: Rows, kept: readonly boolean[]): void;
  span?(span: Span): void;
  /** Without a span, the one with that key has ended after all. */
  unfinished?(key: string, span?: Unfinished): void;
  watchedSpan?(span: Span): void;
  watchedEvent?(reader: EventReader, batch: Batch, row: number): void;
  reading?(reading: Reading): void;
  stage?(delta: StageTotals): void;
  busy?(busy: BusyTime): void;
  rollup?(series: SeriesInfo, minute: number, delta: Summary): void;
  /** These series have been idle so long that they are no longer kept in memory. */
  forgot?(seriesKeys: readonly string[]): void;
}
