// Each collector tells every partition twice a second that it is listening, and to whom. Workers make their ticks of that,
// so that a replay has the same ticks, and so that time stands still while nothing can reach Kafka.
import { z } from 'zod';
import { FrameKind, jsonFrame } from '../../events/frame.js';
import { MILLISECOND, SECOND } from '../../events/time.js';
import type { Presence } from '../../summarize/summarizer-types.js';
import type { StreamPresence } from '../stream-presence.js';
import type { EventTopic } from './event-topic.js';

const EVERY_MS = 500;
const LEAST_STEP = 400 * MILLISECOND;
/** A collector that has been silent for this long may be holding events back. */
const OVERDUE = 2 * SECOND;
/** After this long its senders have found another, or count as gone. */
const GIVEN_UP = 15 * SECOND;
const CLOCK_SET_BACK = 60 * SECOND;
/** So that a worker that has missed records learns again who is connected. */
const RETELL_EVERY_MS = 60_000;

export const pulseSchema = z.object({
  collector: z.string(),
  connected: z.array(z.string()).readonly().optional(),
  disconnected: z.array(z.string()).readonly().optional(),
  isHolding: z.boolean().optional(),
  isLast: z.boolean().optional(),
});
export type Pulse = z.output<typeof pulseSchema>;

export class Pulser {
  private readonly timer = setInterval(() => this.isWaiting || void this.pulse(), EVERY_MS);
  private isWaiting = false;
  private deliveredAt = -Infinity;
  private retoldAt = -Infinity;

  constructor(
    private readonly collector: string,
    private readonly topic: EventTopic,
    private readonly partitions: number,
    private readonly presence: StreamPresence,
  ) {
    void this.pulse();
  }

  stop(): void {
    clearInterval(this.timer);
    void this.pulse(true);
  }

  private async pulse(isLast?: true): Promise<void> {
    const { collector, topic, presence } = this;
    const isAfterGap = (): boolean => performance.now() - this.deliveredAt > OVERDUE / MILLISECOND;
    if (isAfterGap() || performance.now() - this.retoldAt > RETELL_EVERY_MS) {
      presence.retell();
      this.retoldAt = performance.now();
    }
    const frame = jsonFrame(FrameKind.pulse, {
      collector,
      isLast,
      isHolding: topic.congested || undefined,
      ...presence.takeChanges(),
    } satisfies Pulse);
    this.isWaiting = true;
    await Promise.all(Array.from({ length: this.partitions }, (_, partition) => topic.tell(frame, partition)));
    if (isAfterGap()) this.retoldAt = -Infinity;
    [this.isWaiting, this.deliveredAt] = [false, performance.now()];
  }
}

export interface PulsesState {
  collectors: Map<string, { heardAt: number; streams: Set<string> }>;
  /** Since the latest tick: whether each stream that has changed is connected, and whether any collector was not listening. */
  changes: Map<string, boolean>;
  wasDeaf: boolean;
  tickedAt: number;
}

export interface Tick {
  readonly now: number;
  readonly presence: Presence;
  /** The last collector has stopped. */
  readonly isLast: boolean;
}

/** Makes one partition's ticks of the pulses of all collectors. */
export class Pulses {
  constructor(
    readonly state: PulsesState = { collectors: new Map(), changes: new Map(), wasDeaf: true, tickedAt: -Infinity },
  ) {}

  take(
    { collector, connected = [], disconnected = [], isHolding, isLast = false }: Pulse,
    now: number,
  ): Tick | undefined {
    const [{ state }, { collectors, changes }] = [this, this.state];
    const step = now - state.tickedAt;
    // While none could be heard, none is given up.
    if (step > OVERDUE || step < -CLOCK_SET_BACK)
      for (const other of collectors.values()) other.heardAt = now - OVERDUE;
    const own = collectors.get(collector) ?? { heardAt: now, streams: new Set<string>() };
    state.wasDeaf ||= isHolding === true || [...collectors.values()].some(({ heardAt }) => now - heardAt >= OVERDUE);
    collectors.set(collector, Object.assign(own, { heardAt: now }));
    for (const stream of connected) changes.set(stream, Boolean(own.streams.add(stream)));
    for (const stream of disconnected) if (own.streams.delete(stream)) this.noteGone(stream);
    for (const [id, { heardAt, streams }] of collectors)
      if ((isLast && id === collector) || now - heardAt > GIVEN_UP) {
        collectors.delete(id);
        for (const stream of streams) this.noteGone(stream);
      }

    const isNoneLeft = collectors.size === 0;
    if (step < LEAST_STEP && step >= -CLOCK_SET_BACK && !isNoneLeft) return undefined;
    const those = (are: boolean): string[] => [...changes].flatMap(([stream, is]) => (is === are ? stream : []));
    const presence: Presence = {
      connected: those(true),
      disconnected: those(false),
      after: state.wasDeaf ? 'hold' : undefined,
    };
    changes.clear();
    [state.tickedAt, state.wasDeaf] = [now, isNoneLeft];
    return { now, presence, isLast: isNoneLeft };
  }

  /** One that has moved to another collector has not gone. */
  private noteGone(stream: string): void {
    const { collectors, changes } = this.state;
    if (![...collectors.values()].some(({ streams }) => streams.has(stream))) changes.set(stream, false);
  }
}
