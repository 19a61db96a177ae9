import type { WireType } from '../events/frame-writer.js';
import type { Scope } from './scope.js';
import type { SpanEvents } from './span-events.js';

/** One activity as one logger or child uses it. */
export class Site {
  /** Its place among the tallies, while `epoch` is theirs. */
  tally = 0;
  epoch = -1;
  private types: WireType[] | undefined = undefined;

  constructor(
    readonly events: SpanEvents,
    readonly scope: Scope,
  ) {}

  type(variant: number): WireType {
    return ((this.types ??= [])[variant] ??= this.scope.newType(this.events.shape(variant)));
  }
}
