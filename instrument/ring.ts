/**
 * Memory shared with the courier, in which frames wait until they are safe. Its size is the memory cap.
 * The service's thread alone decides where a frame goes; the courier only counts the frames it is done with.
 */
export class Ring {
  readonly memory: SharedArrayBuffer;
  private readonly bytes: Uint8Array;
  /** Where each frame that is still waiting begins, oldest first. */
  private readonly starts: number[] = [];
  private end = 0;
  private released = 0;

  constructor(size: number) {
    this.memory = new SharedArrayBuffer(size);
    this.bytes = new Uint8Array(this.memory);
  }

  /** Returns where the frame was put, or -1 if there is no room. `released` is the courier's count, which wraps. */
  put(frame: Uint8Array, released: number): number {
    this.starts.splice(0, (released - this.released) | 0);
    this.released = released;
    const at = this.findRoom(frame.length);
    if (at < 0) return at;
    this.bytes.set(frame, at);
    this.starts.push(at);
    // Copying into shared memory is eight times slower at an address that is not a multiple of 8.
    this.end = at + Math.ceil(frame.length / 8) * 8;
    return at;
  }

  private findRoom(size: number): number {
    // Going back to the start whenever it is empty leaves most pages untouched, and those cost nothing.
    if (this.starts.length === 0) return 0;
    const oldest = this.starts[0];
    if (this.end <= oldest) return this.end + size <= oldest ? this.end : -1;
    if (this.end + size <= this.bytes.length) return this.end;
    return size <= oldest ? 0 : -1;
  }
}
