const BYTES = 128 * 2 ** 20;
/** With much state, checkpoints come less often, so that they take no more than one part in this many of the time. */
const TIME_PARTS = 50;

/** When the next checkpoint is due. */
export class CheckpointPace {
  private at = performance.now();
  private tookMs = 0;

  constructor(private readonly everyMs: number) {}

  /** `bytes` is how much a replay would have to read. */
  isDue(bytes: number): boolean {
    const age = performance.now() - this.at;
    return (age >= this.everyMs || bytes >= BYTES) && age >= this.tookMs * TIME_PARTS;
  }

  async take(checkpoint: () => Promise<unknown>): Promise<void> {
    this.at = performance.now();
    await checkpoint();
    this.tookMs = performance.now() - this.at;
  }
}
