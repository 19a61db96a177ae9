import type { WireType } from '../events/frame-writer.js';
import { DEFAULT_VALUE_FIELD } from '../events/model.js';
import type { Scope } from './scope.js';
import { Variant, type SpanEvents } from './span-events.js';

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
    return ((this.types ??= [])[variant] ??= this.newType(variant));
  }

  private newType(variant: number): WireType {
    const isSized = (variant & (Variant.end | Variant.valued)) === Variant.end && this.scope.has(DEFAULT_VALUE_FIELD);
    return this.scope.newType(this.events.shape(variant | (isSized ? Variant.sized : 0)));
  }
}
