export interface Parcel {
  readonly bytes: Buffer;
  readonly sequence: number;
  /** How many events are lost if this frame is. */
  readonly events: number;
  readonly addedAt: number;
  readonly inRing: boolean;
}

/** The frames that are not safe yet, oldest first. */
export class Backlog {
  readonly parcels: Parcel[] = [];
  bytes = 0;

  constructor(
    readonly capacity: number,
    private readonly onSafe: (parcel: Parcel) => void,
  ) {}

  add(parcel: Parcel): void {
    this.parcels.push(parcel);
    this.bytes += parcel.bytes.length;
  }

  /** The oldest has been written, spooled or acknowledged. */
  release(): void {
    const parcel = this.parcels.shift() as Parcel;
    this.bytes -= parcel.bytes.length;
    this.onSafe(parcel);
  }
}

/** Takes frames from the backlog to one destination. */
export interface Sink {
  /** Does what can be done now. It is called when the backlog grows, and several times a second. */
  pump(): void;
  /** Grows whenever something has become safe. */
  readonly progress: number;
  /** Nothing is left that waiting could deliver. `hurried` rules out waiting for a destination to come back. */
  isSettled(hurried: boolean): boolean;
  /** Makes safe what it can at once, and lets go of the destination. */
  close(): void;
  /** The logger's settings have changed. */
  announce?(): void;
  /** After `close`, a last chance to keep a small frame. */
  keep?(frame: Buffer): boolean;
}
