import type { ReadingKind } from '../../events/model.js';

export interface Figure {
  readonly name: string;
  readonly value: number;
  /** The default is a gauge. */
  readonly kind?: ReadingKind;
  readonly unit?: string;
}

/** It is asked at every interval, and may keep what it saw last. */
export interface Probe {
  readonly name: string;
  sample(): readonly Figure[] | Promise<readonly Figure[]>;
}
