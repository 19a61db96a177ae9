import type { Activation } from '../../events/detail.js';
import { jsonOf, type Frame } from '../../events/frame.js';
import { isPattern } from '../../events/patterns.js';
import { SECOND } from '../../events/time.js';
import { parseLayer } from '../settings.js';

/** Checked like any other settings: whatever answers on the collector's port must not be able to hurt the service. */
function readActivation({ id, patterns, mode, level, sample, window, seconds }: Activation): Activation {
  const layer = parseLayer(
    { mode, level, sample, window: window === undefined ? undefined : `${window}s` },
    (message) => {
      throw new Error(message);
    },
  );
  if (!patterns.every((pattern) => typeof pattern === 'string' && isPattern(pattern)))
    throw new Error('a pattern is not valid');
  return { ...layer, id: String(id), patterns, window: layer.window && layer.window / SECOND, seconds };
}

/** The collector's activations. Each lease runs out by this thread's own clock, even if the collector has gone. */
export class Leases {
  private held: { activation: Activation; until: number }[] = [];

  constructor(private readonly onChange: (activations: Activation[]) => void) {}

  /** Throws, and changes nothing, if the frame is not sound. */
  replace(frame: Frame): void {
    const activations = (jsonOf(frame) as { activations: Activation[] }).activations.map(readActivation);
    const now = performance.now();
    this.hold(activations.map((activation) => ({ activation, until: now + (activation.seconds ?? Infinity) * 1000 })));
  }

  expire(): void {
    const live = this.held.filter(({ until }) => until > performance.now());
    if (live.length < this.held.length) this.hold(live);
  }

  clear(): void {
    this.hold([]);
  }

  private hold(held: Leases['held']): void {
    if (held.length + this.held.length === 0) return;
    this.held = held;
    this.onChange(held.map(({ activation }) => activation));
  }
}
