const SLOT_BITS = 17;
export const MAX_OPEN_SPANS = 2 ** SLOT_BITS;
const SLOT_MASK = MAX_OPEN_SPANS - 1;
/** Handles stay small integers, which cost no allocation. */
const HANDLE_LIMIT = 2 ** 30;

function grown<Column extends Float64Array | Int32Array | Uint8Array>(column: Column): Column {
  const wider = new (column.constructor as new (length: number) => Column)(column.length * 2);
  wider.set(column);
  return wider;
}

/**
 * The spans that have started and not ended. A handle is a slot and a count of that slot's uses, so that ending
 * a span twice, or ending one that was given up, does nothing.
 */
export class OpenSpans<Owner> {
  times = new Float64Array(64);
  numbers = new Float64Array(64);
  flags = new Uint8Array(64);
  /** A free slot keeps its last owner until it is used again, or the next `forgetOwners`. */
  readonly owners: (Owner | undefined)[] = [];
  size = 0;
  /** Negated while the slot is free. */
  private handles = new Int32Array(64);
  /** From `size` on, the free slots. */
  private free = new Int32Array(64);

  /** Returns the slot, whose time the caller sets. There must be room. */
  open(owner: Owner, flags: number): number {
    if (this.size === this.owners.length) this.addSlot();
    const slot = this.free[this.size++];
    const handle = MAX_OPEN_SPANS - this.handles[slot];
    this.handles[slot] = handle < HANDLE_LIMIT ? handle : MAX_OPEN_SPANS + slot;
    this.flags[slot] = flags;
    if (this.owners[slot] !== owner) this.owners[slot] = owner;
    return slot;
  }

  handleOf(slot: number): number {
    return this.handles[slot];
  }

  /** -1 unless the handle is that of an open span. */
  slotOf(handle: number): number {
    if (typeof handle !== 'number' || handle <= 0) return -1;
    const slot = handle & SLOT_MASK;
    return this.handles[slot] === handle ? slot : -1;
  }

  close(slot: number): void {
    this.handles[slot] = -this.handles[slot];
    this.free[--this.size] = slot;
  }

  slots(): number[] {
    const slots = [];
    for (let slot = 0; slots.length < this.size; slot++) if (this.handles[slot] > 0) slots.push(slot);
    return slots;
  }

  forgetOwners(): void {
    for (let at = this.size; at < this.owners.length; at++) this.owners[this.free[at]] = undefined;
  }

  private addSlot(): void {
    const slot = this.owners.push(undefined) - 1;
    if (slot === this.times.length) {
      this.times = grown(this.times);
      this.numbers = grown(this.numbers);
      this.flags = grown(this.flags);
      this.handles = grown(this.handles);
      this.free = grown(this.free);
    }
    this.handles[slot] = -slot;
    this.free[slot] = slot;
  }
}
