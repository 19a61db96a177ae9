import {
  FrameWriter,
  MAX_DECLARATION_BYTES,
  MAX_EVENT_BYTES,
  WireShape,
  type WireType,
} from '../events/frame-writer.js';
import { LEVELS, NO_FIELDS, typeOfValue, type Fields, type Level, type Shape, type Value } from '../events/model.js';
import { SECOND, windowStart } from '../events/time.js';
import { shapeBytes } from '../events/wire.js';
import { Channel, OFF, SAMPLED } from './channel.js';
import type { Clock } from './clock.js';
import { DEFAULT_WINDOW, Plan } from './plan.js';
import type { Scope } from './scope.js';
import type { Complain } from './settings.js';
import { cutToFit } from './values.js';

const FLUSH_EVERY = SECOND;
const MAX_NAMES = 10_000;
const MAX_KNOWN_SHAPES = 4096;

/** Where frames go, and where news of changed settings comes from. */
export interface Outlet {
  send(frame: Buffer, events: number): void;
  /** Its first element is set when there is news, and a few times a second regardless. */
  readonly signal: Int32Array;
  takeNews(): void;
}

/** Something that has to be told when a window ends. */
export interface WindowListener {
  /** The window is closed at `time`, which is its end unless it is cut short. `next` is when the next one is open. */
  closeWindow(time: number, next: number): void;
  clockStepped?(by: number): void;
}

/** What a logger and all its children share: the clock, the settings and the frame being filled. */
export class Recorder {
  readonly writer: FrameWriter;
  readonly signal: Int32Array;
  readonly listeners = new Set<WindowListener>();
  window = DEFAULT_WINDOW;
  windowStart = 0;
  /** When the open window began to be filled: its start, unless it was cut short before. */
  openedAt = 0;
  /** The next time at which there is more to do than to record. Every clock read is compared with it. */
  deadline = 0;
  /** As of the latest `readClock`. */
  time = 0;
  /** An index into LEVELS. Whatever its name, an event below this is off. */
  private lowestLevel = 0;
  closed = false;
  private plan = new Plan();
  private flushAt = 0;
  /** While a window is being closed, the time with which its last events are stamped. */
  private closing: number | undefined = undefined;
  private readonly channels = new Map(LEVELS.map((level) => [level, new Map<string, Channel>()]));
  private readonly shapes = new Map<string, WireShape | undefined>();

  constructor(
    host: string,
    readonly root: Scope,
    private readonly clock: Clock,
    private readonly outlet: Outlet,
    readonly complain: Complain,
  ) {
    this.writer = new FrameWriter(host, (frame, events) => outlet.send(frame, events));
    this.signal = outlet.signal;
    clock.step(clock.drift());
    this.openWindow(clock.now());
  }

  /** Reading the clock is also what closes windows and flushes, so that both happen inside a busy loop too. */
  readClock(): void {
    if ((this.time = this.clock.now()) >= this.deadline) this.turn();
  }

  now(): number {
    this.readClock();
    return this.time;
  }

  /** It reads no clock, so the courier's signal is what keeps a loop of such calls up to date. */
  isOn(channel: Channel): boolean {
    if (this.signal[0] !== 0) this.catchUp();
    return channel.mode !== OFF;
  }

  /** False only if no event of this level can be on. It spares looking the name up. */
  mayRecord(level: number): boolean {
    if (this.signal[0] !== 0) this.catchUp();
    return level >= this.lowestLevel;
  }

  configure(plan: Plan): void {
    this.plan = plan;
    this.lowestLevel = plan.lowestLevel;
    if (plan.window !== this.window) this.cutWindow(plan.window);
    for (const channel of this.allChannels()) channel.apply(plan.detailFor(channel.name));
  }

  channel(name: string, level: Level): Channel {
    const channels = this.channels.get(level) as Map<string, Channel>;
    let channel = channels.get(name);
    if (channel) return channel;
    if (channels.size >= MAX_NAMES && name !== '') {
      this.complain(`there are over ${MAX_NAMES} names of events; further ones cannot be switched by name`);
      return this.channel('', level);
    }
    channels.set(name, (channel = new Channel(name, level)));
    if (!this.closed) channel.apply(this.plan.detailFor(name));
    return channel;
  }

  /** Undefined if its declaration is too large. */
  shape(key: string, make: () => Shape): WireShape | undefined {
    let wire = this.shapes.get(key);
    if (wire || this.shapes.has(key)) return wire;
    const shape = make();
    if (shapeBytes(shape) <= MAX_DECLARATION_BYTES) wire = new WireShape(shape);
    else this.complain(`the names of the fields of ${shape.name} are too long; it is not written`);
    if (this.shapes.size >= MAX_KNOWN_SHAPES) this.shapes.clear();
    this.shapes.set(key, wire);
    return wire;
  }

  write(type: WireType, time: number, values: readonly Value[]): void {
    if (this.writer.write(type, time, values)) return;
    this.writer.write(type, time, cutToFit(values, MAX_EVENT_BYTES - type.shape.eventBytes));
    this.complain(`the text in ${type.shape.shape.name} was cut short to keep the event under 64 KiB`);
  }

  /** Writes an event whose shape follows from its fields. */
  writeFields(scope: Scope, name: string, level: Level, fields: Fields, time: number): WireShape | undefined {
    let key = `${level} ${name.length} ${name}`;
    for (const [field, value] of fields) key += `${typeOfValue(value)} ${field.length} ${field}`;
    const shape = this.shape(key, () => ({
      name,
      level,
      constants: NO_FIELDS,
      fields: [...fields].map(([field, value]) => ({ name: field, type: typeOfValue(value) })),
    }));
    if (shape) this.write(scope.typeOf(shape), time, [...fields.values()]);
    return shape;
  }

  /** Hands on all that is held, the part of the window so far included. */
  flush(): void {
    this.cutWindow(this.window);
    this.writer.flush();
  }

  close(): void {
    this.flush();
    this.closed = true;
    this.deadline = Infinity;
    this.lowestLevel = LEVELS.length;
    for (const channel of this.allChannels()) channel.mode = OFF;
  }

  private *allChannels(): Generator<Channel> {
    for (const channels of this.channels.values()) yield* channels.values();
  }

  private turn(): void {
    if (this.closing !== undefined) {
      // A gauge's callback is logging. Time stands still for it, so that what it logs falls in the window that is closing.
      this.time = this.closing;
      return;
    }
    let { time } = this;
    const end = this.windowStart + this.window;
    if (time >= end) this.closeWindow(end, time);
    const step = this.clock.drift();
    if (step !== 0) {
      this.closeWindow(time, time);
      this.clock.step(step);
      for (const listener of this.listeners) listener.clockStepped?.(step);
      this.openWindow((time += step));
    }
    this.writer.flush();
    this.flushAt = time + FLUSH_EVERY;
    this.deadline = Math.min(this.flushAt, this.windowStart + this.window);
    this.time = time;
  }

  private catchUp(): void {
    if (this.closing !== undefined) return;
    this.outlet.takeNews();
    this.now();
  }

  private cutWindow(nextLength: number): void {
    const time = this.now();
    this.closeWindow(time, time);
    this.window = nextLength;
    this.openWindow(time);
  }

  private closeWindow(time: number, next: number): void {
    this.closing = this.stampFor(time);
    this.deadline = -Infinity;
    for (const listener of this.listeners) listener.closeWindow(time, next);
    for (const channel of this.allChannels()) {
      if (channel.skipped > 0) {
        const fields = new Map([['count', channel.skipped]]);
        this.writeFields(this.root, `${channel.name}.skipped`, channel.level, fields, this.stampFor(time));
      }
      if (channel.mode === SAMPLED || channel.skipped > 0) channel.nextWindow();
    }
    this.closing = undefined;
    this.openWindow(next, next > time || time === this.windowStart + this.window);
  }

  /** A window is half-open, so what is written at its end is stamped just before. */
  stampFor(time: number): number {
    return Math.min(time, this.windowStart + this.window - 1);
  }

  private openWindow(time: number, fromItsStart = false): void {
    this.windowStart = windowStart(time, this.window);
    this.openedAt = fromItsStart ? this.windowStart : time;
    this.deadline = Math.min(this.flushAt, this.windowStart + this.window);
  }
}
