import { deserialize, serialize } from 'node:v8';
import { InputError } from '../events/errors.js';
import type { SeenState } from '../ingest/seen-frames.js';
import type { EngineState } from './engine.js';
import type { FirstState } from './first-stage.js';

/** A change to any of the saved state's types needs a new version, and a step here from the one before. */
const VERSION = 1;

/** What is saved holds one of the engine's stages, or both. */
interface Saved {
  engine: Partial<EngineState>;
}

export interface FeederState {
  engine: EngineState;
  seen: SeenState;
}

/** The lists that have an entry for each series go in parts of this many, so that they are never copied whole. */
const ENTRIES_A_PART = 100;

function* partsOf(list: 'series' | 'judges', all: Iterable<unknown>): Generator<Buffer> {
  const entries: unknown[] = [];
  for (const entry of all)
    if (entries.push(entry) === ENTRIES_A_PART) yield serialize({ list, entries: entries.splice(0) });
  if (entries.length > 0) yield serialize({ list, entries });
}

/** V8's format keeps infinities, maps and bigints, and later versions of Node read what earlier ones wrote. */
export function* encodeCheckpoint<State extends Saved>(state: State): Generator<Buffer> {
  const { first, second } = state.engine;
  const head = first && { ...first, judges: [], summarizer: { ...first.summarizer, series: [] } };
  yield serialize({ ...state, version: VERSION, engine: { first: head, second } });
  yield* partsOf('series', first?.summarizer.series ?? []);
  yield* partsOf('judges', first?.judges ?? []);
}

/** Undefined if there are no parts. */
export async function decodeCheckpoint<State extends Saved = FeederState>(
  parts: AsyncIterable<Buffer> | Iterable<Buffer>,
): Promise<State | undefined> {
  let state: (State & { version: number }) | undefined;
  for await (const part of parts) {
    if (state) {
      const { list, entries } = deserialize(part) as { list: 'series' | 'judges'; entries: unknown[] };
      const { summarizer, judges } = state.engine.first as FirstState;
      ((list === 'series' ? summarizer.series : judges) as unknown[]).push(...entries);
    } else state = deserialize(part) as State & { version: number };
    if (state.version > VERSION) {
      throw new InputError(
        `the archive's checkpoint is in version ${state.version}, and this release knows ${VERSION}; upgrade gridlog`,
      );
    }
  }
  return state;
}

/** For records that do not follow on from the state. What was open may have been stored since, so it is left out. */
export function withNothingOpen(first: FirstState): FirstState {
  const { summarizer } = first;
  const series = [...summarizer.series].map((one) => ({ ...one, windows: [], minutes: [] }));
  const windows = { ...summarizer.windows, feeders: [], streams: [] };
  const open = {
    starts: [],
    rollups: [],
    transfers: { all: [], active: [], activeSince: Infinity },
    watch: { reports: new Map(), scannedAt: NaN },
  };
  return { ...first, summarizer: { ...summarizer, series, windows, ...open } };
}

export function baselinesOf({ engine: { first, second }, seen }: FeederState): FeederState {
  const book = { ...second.book, transfers: new Map(), latest: new Map(), unstored: new Set<string>() };
  return { seen, engine: { first: withNothingOpen(first), second: { ...second, book } } };
}
