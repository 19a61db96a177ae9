import { SECOND } from '../../events/time.js';

/** How long a rule's window waits for other hosts, once one has reached its end. */
export const WAIT = 3 * SECOND;

/**
 * How the ticks bear on event time. In a file they are event time. Live, they are the wall clock's, from which a host's may
 * be far off, so time is taken to pass for a subject as the ticks have since it was last heard of.
 */
export class RuleClock {
  now = -Infinity;
  isLive = false;
  lateness = 0;
  /** When the collector last began to listen, or the log begins. Silence before that says nothing. */
  listeningSince = -Infinity;

  /** How long the ticks have gone on since one of them. */
  since(seenAt: number): number {
    return this.now - Math.max(seenAt, this.listeningSince);
  }

  /** The event time that has surely passed for a subject that had reached `time` at the tick `seenAt`. */
  passed(time: number, seenAt: number): number {
    return (this.isLive ? time + this.since(seenAt) : this.now) - this.lateness;
  }
}
