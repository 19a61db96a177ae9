// Tells the archive of the starts that have no end, and takes that back when one comes.
import { SECOND } from '../events/time.js';
import type { Start } from './open-group.js';

/** Most spans end sooner, and then cost no row. */
const TOLD_AFTER = 5 * SECOND;

export interface Unfinished extends Pick<Start, 'host' | 'activity' | 'guid' | 'prog' | 'time' | 'fields'> {
  /** Set if its logger said that no end would come. */
  readonly givenUpAt?: number;
}

export class UnfinishedSpans {
  serial = 0;

  /** `tell` is given no span when the one with that key has ended. */
  constructor(private readonly tell: (key: string, span?: Unfinished) => void) {}

  /** Without `now`, all of them, however young. */
  noteOpen(starts: Iterable<Start>, now?: number): void {
    for (const start of starts)
      if (start.toldAs === undefined && (now === undefined || now - (start.watch?.seenAt ?? now) >= TOLD_AFTER))
        start.toldAs = this.add(start);
  }

  add(span: Unfinished): string {
    const key = `${span.time} ${++this.serial} ${span.host.slice(0, 255)}`;
    this.tell(key, span);
    return key;
  }

  noteEnded({ toldAs }: Pick<Start, 'toldAs'>): void {
    if (toldAs !== undefined) this.tell(toldAs);
  }
}
