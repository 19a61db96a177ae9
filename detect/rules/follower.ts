import type { RuleClock } from './clock.js';
import type { Finding } from './finding.js';
import type { Rule } from './rule.js';

export interface FollowerParts {
  readonly clock: RuleClock;
  readonly report: (finding: Finding) => void;
  /** Asks for room to follow one more subject, or gives that back. */
  readonly room: (change: 1 | -1) => boolean;
}

/** Follows one rule's subjects through time. */
export interface Follower<State extends Map<string, unknown> = Map<string, unknown>> {
  rule: Rule;
  /** Plain data, with an entry for each subject. */
  state: State;
  tick(): void;
  /** Those that are pending or firing. */
  findings(): Finding[];
  /** The rule has changed or gone. */
  endAll(): void;
}
