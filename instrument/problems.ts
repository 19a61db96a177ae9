import { writeSync } from 'node:fs';
import { printable } from '../events/text.js';
import type { Complain } from './settings.js';

const MAX_DISTINCT = 100;

/** Tells the service of problems, in a way that cannot hurt it. */
export class Problems {
  private readonly told = new Set<string>();

  constructor(private readonly onError: ((error: Error) => void) | undefined) {}

  /** For problems that may come with every call. */
  readonly once: Complain = (message) => {
    if (this.told.has(message) || this.told.size >= MAX_DISTINCT) return;
    this.told.add(message);
    // Later, because the handler may log, and this may be the middle of writing an event.
    queueMicrotask(() => this.now(message));
  };

  readonly now: Complain = (message) => {
    try {
      if (!this.onError) writeSync(2, `gridlog: ${printable(message)}\n`);
      else Promise.resolve(this.onError(new Error(`gridlog: ${message}`))).catch(() => {});
    } catch {
      // There is nowhere left to say it.
    }
  };
}
