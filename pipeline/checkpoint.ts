import { deserialize, serialize } from 'node:v8';
import { InputError } from '../events/errors.js';
import type { SeenState } from '../ingest/seen-frames.js';
import type { EngineState } from './engine.js';

/** A change to any of the saved state's types needs a new version, and a step here from the one before. */
const VERSION = 1;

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
export function* encodeCheckpoint({ engine, seen }: FeederState): Generator<Buffer> {
  const { summarizer, judges } = engine;
  yield serialize({
    version: VERSION,
    seen,
    engine: { ...engine, judges: [], summarizer: { ...summarizer, series: [] } },
  });
  yield* partsOf('series', summarizer.series);
  yield* partsOf('judges', judges);
}

/** Undefined if there are no parts. */
export async function decodeCheckpoint(
  parts: AsyncIterable<Buffer> | Iterable<Buffer>,
): Promise<FeederState | undefined> {
  let state: (FeederState & { version: number }) | undefined;
  for await (const part of parts) {
    if (state) {
      const { list, entries } = deserialize(part) as { list: 'series' | 'judges'; entries: unknown[] };
      ((list === 'series' ? state.engine.summarizer.series : state.engine.judges) as unknown[]).push(...entries);
    } else state = deserialize(part) as FeederState & { version: number };
    if (state.version > VERSION) {
      throw new InputError(
        `the archive's checkpoint is in version ${state.version}, and this release knows ${VERSION}; upgrade gridlog`,
      );
    }
  }
  return state;
}

/** For a journal that does not follow on from the state. What was open may have been stored since, so it is left out. */
export function baselinesOf({ engine, seen }: FeederState): FeederState {
  const { summarizer } = engine;
  const series = [...summarizer.series].map((one) => ({ ...one, windows: [], minutes: [] }));
  const windows = { ...summarizer.windows, feeders: [], streams: [] };
  const open = {
    starts: [],
    rollups: [],
    transfers: { all: [], active: [], activeSince: Infinity },
    watch: { reports: new Map(), scannedAt: NaN },
  };
  const book = { ...engine.book, transfers: new Map(), latest: new Map(), unstored: new Set<string>() };
  return { seen, engine: { ...engine, book, summarizer: { ...summarizer, series, windows, ...open } } };
}
