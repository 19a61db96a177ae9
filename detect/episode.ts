import type { Verdict } from './detector.js';

/** An episode is over once this many windows in a row have not been flagged. */
const CALM = 8;

export type Step = 'none' | 'suspect' | 'raised' | 'continued' | 'calm' | 'ended';

export interface EpisodeState {
  raised: boolean;
  calm: number;
}

/** Joins flagged values that belong together into one episode. */
export class Episode {
  constructor(readonly state: EpisodeState = { raised: false, calm: 0 }) {}

  /** `covers` is the time that the value speaks for, in windows. */
  step({ flagged, raise }: Verdict, covers: number): Step {
    const { state } = this;
    if (!state.raised) {
      [state.raised, state.calm] = [raise, 0];
      return raise ? 'raised' : flagged ? 'suspect' : 'none';
    }
    state.calm = flagged ? 0 : state.calm + covers;
    state.raised = state.calm < CALM;
    return flagged ? 'continued' : state.raised ? 'calm' : 'ended';
  }
}
