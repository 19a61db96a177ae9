// Counters, gauges and discrete values. Each reading either follows on from the one before or is a gap mark.
import type { Batch } from '../events/batch.js';
import type { Fields } from '../events/model.js';
import type { SeriesInfo } from './series.js';
import { Summary } from './summary.js';

const MAX_REPORTERS = 100_000;
const MAX_INTERRUPTED = 8;
const ROUNDING = 1e-9;

/** Why a reading does not follow on: its reporter has (re)started, frames were lost, a counter fell, or it is out of order. */
export type Gap = 'start' | 'lost' | 'reset' | 'order';

export interface Sample {
  readonly series: SeriesInfo;
  readonly guid: string;
  /** With the series and the guid, these tell one reporter from another. */
  readonly fields: Fields;
  readonly time: number;
  readonly value: number;
  /** How much a counter grew since its reading before; NaN if that is not known. */
  readonly increase: number;
}

export interface Reading extends Sample {
  readonly gap: Gap | undefined;
  /** The reading that it follows on from; undefined at a gap. */
  readonly prior: { readonly time: number; readonly value: number } | undefined;
}

interface Last {
  readonly time: number;
  readonly value: number;
  /** Its stream's count of breaks when it came. */
  readonly breaks: number;
  /** Whether the reading after it was dated before it. */
  doubted: boolean;
  /** The ends of runs that older readings have interrupted. One goes on when time has passed it again. */
  readonly interrupted: readonly Last[];
}

export interface ReadingsState {
  last: Map<string, Last>;
  streams: Map<string, { sequence: number; breaks: number }>;
}

/** Keeps the entries that were set most recently. */
function setLatest<Entry>(map: Map<string, Entry>, key: string, entry: Entry): void {
  map.delete(key);
  map.set(key, entry);
  if (map.size <= MAX_REPORTERS) return;
  for (const oldest of [...map.keys()].slice(0, MAX_REPORTERS / 8)) map.delete(oldest);
}

function gapBetween(
  last: Last | undefined,
  { series, time, value, increase }: Sample,
  breaks: number,
): Gap | undefined {
  if (!last) return 'start';
  if (time < last.time) return 'order';
  if (series.kind === 'counter' && value < last.value) return 'reset';
  if (breaks !== last.breaks) return 'lost';
  // A counter that gives its increase shows by itself whether a reading is missing.
  if (!(Math.abs(value - last.value - increase) > ROUNDING * Math.abs(value))) return undefined;
  return increase === value ? 'start' : 'lost';
}

export class Readings {
  state: ReadingsState = { last: new Map(), streams: new Map() };

  /** Call before each batch's events: a sequence number that is skipped is a frame that was lost. */
  follow({ stream, sequence }: Batch): void {
    const known = this.state.streams.get(stream);
    if (!known || sequence === known.sequence) return;
    if (sequence !== known.sequence + 1) known.breaks++;
    known.sequence = sequence;
  }

  noteLoss({ stream }: Batch): void {
    const known = this.state.streams.get(stream);
    if (known) known.breaks++;
  }

  /** `ofProcess` says that the value lives in the process behind the stream, so that a new stream is a restart. */
  link(sample: Sample, { stream, sequence }: Batch, ofProcess: boolean): Reading {
    const { last: reporters, streams } = this.state;
    const known = streams.get(stream) ?? { sequence, breaks: 0 };
    setLatest(streams, stream, known);

    const { series, guid, fields, time, value } = sample;
    const key = JSON.stringify([series.key, guid, ofProcess && stream, ...[...fields].flat().map(String)]);
    const latest = reporters.get(key);
    const passed = latest?.interrupted.filter((end) => end.time <= time).sort((a, b) => b.time - a.time);
    const last = passed?.[0] ?? latest;
    const gap = gapBetween(last, sample, known.breaks);
    // One straggler leaves the run as it is. Two in a row are a run of their own, or the reading before them was misdated.
    if (last && gap === 'order' && !last.doubted) last.doubted = true;
    else {
      const interrupted = latest?.interrupted.filter((end) => end.time > time).slice(1 - MAX_INTERRUPTED) ?? [];
      if (last && gap === 'order') interrupted.push({ ...last, interrupted: [] });
      setLatest(reporters, key, { time, value, breaks: known.breaks, doubted: false, interrupted });
    }

    let { increase } = sample;
    if (series.kind === 'counter' && last && Number.isNaN(increase) && gap !== 'order')
      increase = gap === 'reset' ? Math.max(0, value) : value - last.value;
    return { ...sample, increase, gap, prior: gap ? undefined : last };
  }
}

/** A gauge adds its value to its window. A counter adds its increase, and with the time that this took, its rate. */
export function readingDelta({ series, time, value, increase, gap, prior }: Reading): Summary {
  const delta = new Summary();
  if (series.kind === 'counter') delta.addValue(increase, prior ? time - prior.time : 0);
  else delta.addValue(value, 0);
  delta.gaps = gap ? 1 : 0;
  return delta;
}
