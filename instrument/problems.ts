import { writeSync } from 'node:fs';
import { printable } from '../events/text.js';
import type { Complain } from './settings.js';

const MAX_MESSAGES = 100;

/** Tells the service of problems, in a way that cannot hurt it. */
export class Problems {
  private readonly told = new Set<string>();
  private readonly waiting: string[] = [];

  constructor(private readonly onError: ((error: Error) => void) | undefined) {}

  /** For problems that may come with every call. */
  readonly once: Complain = (message) => {
    if (this.told.has(message) || this.told.size >= MAX_MESSAGES) return;
    this.told.add(message);
    this.tell(message);
  };

  tell(message: string): void {
    if (!this.onError) return this.deliver(message);
    // Not at once, because the handler may log, and this may be the middle of writing an event.
    if (this.waiting.length < MAX_MESSAGES && this.waiting.push(message) === 1)
      queueMicrotask(() => this.tellWaiting());
  }

  tellWaiting(): void {
    for (const message of this.waiting.splice(0)) this.deliver(message);
  }

  private deliver(message: string): void {
    try {
      if (!this.onError) writeSync(2, `gridlog: ${printable(message)}\n`);
      else Promise.resolve(this.onError(new Error(`gridlog: ${message}`))).catch(() => {});
    } catch {
      // There is nowhere left to say it.
    }
  }
}
