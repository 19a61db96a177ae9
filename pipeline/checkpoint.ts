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

/** V8's format keeps infinities, maps and bigints, and later versions of Node read what earlier ones wrote. */
export function encodeCheckpoint(state: FeederState): Buffer {
  return serialize({ version: VERSION, ...state });
}

export function decodeCheckpoint(bytes: Buffer): FeederState {
  const state = deserialize(bytes) as FeederState & { version: number };
  if (state.version > VERSION) {
    throw new InputError(
      `the archive's checkpoint is in version ${state.version}, and this release knows ${VERSION}; upgrade gridlog`,
    );
  }
  return state;
}
