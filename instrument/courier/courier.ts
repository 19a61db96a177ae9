import { setTimeout as sleep } from 'node:timers/promises';
import type { HelloMessage, SettingsReport } from '../../events/detail.js';
import { causeOf } from '../../events/errors.js';
import { FrameWriter, WireScope, WireShape, WireType } from '../../events/frame-writer.js';
import { FrameKind, jsonFrame, newStreamId, sealFrame, type Frame } from '../../events/frame.js';
import { LOSS_EVENT, NO_FIELDS } from '../../events/model.js';
import { plural } from '../../events/text.js';
import { wallClock } from '../../events/time.js';
import { describeDestination, type Destination } from '../destination.js';
import { TriggerFile } from '../trigger-file.js';
import { Backlog, type Sink } from './backlog.js';
import { collectorsAt } from './connection.js';
import { FileSink } from './file-sink.js';
import { Leases } from './leases.js';
import { PATIENCE_MS, Shared, type CourierData, type FromCourier, type ToCourier } from './protocol.js';
import { Spool } from './spool.js';
import { TcpSink } from './tcp-sink.js';

const PULSE_EVERY_MS = 250;
const LOOK_AT_TRIGGER_EVERY_MS = 1000;

/** Numbers and seals the service's frames, and sees them to the destination. */
export class Courier {
  private readonly stream = newStreamId();
  private readonly backlog: Backlog;
  private readonly timers: NodeJS.Timeout[] = [];
  private readonly leases = new Leases((activations) => this.tell({ kind: 'activations', activations }));
  private to: Destination;
  private settings: SettingsReport;
  private sink: Sink;
  private sequence = 0;
  /** Events that were dropped, and are not yet reported in the stream. */
  private lost = 0;
  private lostInAll = 0;

  constructor(private readonly data: CourierData) {
    this.backlog = new Backlog(
      data.ring.byteLength,
      ({ inRing }) => inRing && Atomics.add(data.shared, Shared.released, 1),
    );
    [this.to, this.settings] = [data.to, data.settings];
    this.sink = this.openSink();
    this.timers.push(setInterval(() => this.pulse(), PULSE_EVERY_MS));
    if (data.trigger) this.watch(new TriggerFile(data.trigger.path, data.trigger.seen));
  }

  /** One call at a time. */
  async handle(messages: readonly ToCourier[]): Promise<void> {
    for (const message of messages) {
      if (message.kind === 'finish') return this.finish(message.hurried);
      if (message.kind === 'lost') {
        this.lost += message.events;
        this.lostInAll += message.events;
        // The number that is skipped shows the collector where the loss was.
        this.sequence++;
      } else if (message.kind === 'frame')
        this.add(Buffer.from(this.data.ring, message.at, message.size), message.events, true);
      else {
        this.settings = message.settings;
        if (message.to) await this.moveTo(message.to);
        else this.sink.announce?.();
      }
    }
    this.pump();
  }

  private pulse(): void {
    this.leases.expire();
    this.pump();
    Atomics.store(this.data.shared, Shared.news, 1);
  }

  private watch(trigger: TriggerFile): void {
    const look = (): void => {
      const layer = trigger.look(this.complain);
      if (layer) this.tell({ kind: 'trigger', layer });
    };
    this.timers.push(setInterval(look, LOOK_AT_TRIGGER_EVERY_MS));
  }

  private openSink(): Sink {
    const { to, stream, backlog, complain } = this;
    if (to.kind !== 'tcp') return new FileSink(to, backlog, complain);
    const { spool, host, prog, token, tls } = this.data;
    const collectors = collectorsAt(to.collectors, token, tls);
    const hello = (): HelloMessage => ({ host, prog, pid: process.pid, settings: this.settings, lost: this.lostInAll });
    return new TcpSink(collectors, stream, backlog, spool && new Spool(spool.folder, spool.bytes, stream), {
      complain,
      hello: () => jsonFrame(FrameKind.hello, hello(), stream),
      activations: (frame) => this.activate(frame),
    });
  }

  private activate(frame: Frame): void {
    try {
      this.leases.replace(frame);
    } catch (error) {
      this.complain(`the collector sent settings that cannot be followed: ${causeOf(error)}`);
    }
  }

  /** What the old destination does not take at once goes to the new one. */
  private async moveTo(to: Destination): Promise<void> {
    await this.settle(true);
    this.sink.close();
    this.leases.clear();
    this.to = to;
    this.sink = this.openSink();
  }

  private add(frame: Buffer, events: number, inRing: boolean): void {
    const sequence = this.sequence++;
    const bytes = sealFrame(frame, FrameKind.events, this.stream, sequence);
    this.backlog.add({ bytes, sequence, events, addedAt: performance.now(), inRing });
  }

  private pump(): void {
    // One report at a time: while it waits, further losses add up for the next.
    if (this.lost > 0 && this.backlog.parcels.every(({ inRing }) => inRing)) this.addLossReport();
    this.sink.pump();
    Atomics.store(this.data.shared, Shared.progress, this.sink.progress);
  }

  private addLossReport(): void {
    const shape = new WireShape({
      name: LOSS_EVENT,
      level: 'warn',
      constants: NO_FIELDS,
      fields: [{ name: 'events', type: 'int64' }],
    });
    const writer = new FrameWriter(this.data.host, (frame) => this.add(Buffer.from(frame), this.lost, false));
    writer.write(new WireType(shape, new WireScope(new Map([['prog', this.data.prog]]))), wallClock(), [this.lost]);
    writer.flush();
    this.lost = 0;
    this.sink.announce?.();
  }

  private async settle(hurried: boolean): Promise<void> {
    const patience = hurried ? PATIENCE_MS.hurried : PATIENCE_MS.usual;
    let [progress, giveUpAt] = [this.sink.progress, performance.now() + patience];
    for (this.pump(); !this.sink.isSettled(hurried) && performance.now() < giveUpAt; this.pump()) {
      await sleep(2);
      if (this.sink.progress !== progress) [progress, giveUpAt] = [this.sink.progress, performance.now() + patience];
    }
  }

  private async finish(hurried: boolean): Promise<void> {
    if (this.lost > 0) this.addLossReport();
    await this.settle(hurried);
    this.timers.forEach(clearInterval);
    this.sink.close();
    const lost = (this.lost = this.backlog.parcels.reduce((sum, { events }) => sum + events, 0));
    if (lost > 0) {
      this.addLossReport();
      this.sink.keep?.(this.backlog.parcels[this.backlog.parcels.length - 1].bytes);
      this.complain(`${plural(lost, 'event')} could not be delivered to ${describeDestination(this.to)}`);
    }
    this.tell({ kind: 'finished', delivered: lost === 0 });
    Atomics.store(this.data.shared, Shared.finished, 1);
    Atomics.notify(this.data.shared, Shared.finished);
    this.data.port.close();
  }

  private readonly complain = (message: string): void => this.tell({ kind: 'problem', message });

  private tell(message: FromCourier): void {
    this.data.port.postMessage(message);
    Atomics.store(this.data.shared, Shared.news, 1);
  }
}
