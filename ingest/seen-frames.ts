const MAX_STREAMS = 100_000;
const MAX_RUNS = 10_000;

/** For each stream, the runs of sequence numbers that were seen, flattened: first, last, first, last… */
export type SeenState = [stream: string, runs: number[]][];

/** Tells a repeated frame from a new one, in whatever order they come. It forgets the longest-silent streams first. */
export class SeenFrames {
  private readonly streams: Map<string, number[]>;

  constructor(state: SeenState = []) {
    this.streams = new Map(state);
  }

  /** False if the frame was seen before. */
  add(stream: string, sequence: number): boolean {
    const runs = this.streams.get(stream) ?? [];
    this.streams.delete(stream);
    this.streams.set(stream, runs);
    if (this.streams.size > MAX_STREAMS) this.streams.delete(this.streams.keys().next().value as string);

    let at = runs.length;
    while (at > 0 && runs[at - 2] > sequence) at -= 2;
    if (at > 0 && sequence <= runs[at - 1]) return false;
    const [extendsEarlier, extendsLater] = [at > 0 && runs[at - 1] === sequence - 1, runs[at] === sequence + 1];
    if (extendsEarlier && extendsLater) runs.splice(at - 1, 2);
    else if (extendsEarlier) runs[at - 1] = sequence;
    else if (extendsLater) runs[at] = sequence;
    else runs.splice(at, 0, sequence, sequence);
    // Forgetting the oldest run risks a repeat; closing its gap would risk dropping a frame that is still to come.
    if (runs.length > 2 * MAX_RUNS) runs.splice(0, 2);
    return true;
  }

  save(): SeenState {
    return [...this.streams];
  }
}
