import { setTimeout as sleep } from 'node:timers/promises';
import { FrameWriter, WireScope, WireShape, WireType } from '../../events/frame-writer.js';
import { FrameKind, newStreamId, sealFrame } from '../../events/frame.js';
import { LOSS_EVENT, NO_FIELDS } from '../../events/model.js';
import { plural } from '../../events/text.js';
import { wallClock } from '../../events/time.js';
import { describeDestination, type Destination } from '../destination.js';
import { Backlog, type Sink } from './backlog.js';
import { FileSink } from './file-sink.js';
import { PATIENCE_MS, Shared, type CourierData, type FromCourier, type ToCourier } from './protocol.js';
import { Spool } from './spool.js';
import { TcpSink } from './tcp-sink.js';

const PUMP_EVERY_MS = 250;

/** Numbers and seals the service's frames, and sees them to the destination. */
export class Courier {
  private readonly stream = newStreamId();
  private readonly backlog: Backlog;
  private readonly timer: NodeJS.Timeout;
  private sink: Sink;
  private sequence = 0;
  /** Events that were dropped, and are not yet reported in the stream. */
  private lost = 0;

  constructor(private readonly data: CourierData) {
    this.backlog = new Backlog(
      data.ring.byteLength,
      ({ inRing }) => inRing && Atomics.add(data.shared, Shared.released, 1),
    );
    this.sink = this.sinkFor(data.to);
    this.timer = setInterval(() => this.pump(), PUMP_EVERY_MS);
  }

  async handle(message: ToCourier): Promise<void> {
    if (message.kind === 'finish') return this.finish(message.atExit);
    if (message.kind === 'lost') this.lost += message.events;
    else this.add(Buffer.from(this.data.ring, message.at, message.size), message.events, true);
    this.pump();
  }

  private sinkFor(to: Destination): Sink {
    if (to.kind !== 'tcp') return new FileSink(to, this.backlog, this.complain);
    const { spool } = this.data;
    return new TcpSink(
      to.address,
      this.stream,
      this.backlog,
      spool && new Spool(spool.folder, spool.bytes, this.stream),
      this.complain,
    );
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
  }

  private async settle(hurried: boolean): Promise<void> {
    const patience = hurried ? PATIENCE_MS.exit : PATIENCE_MS.close;
    let [progress, giveUpAt] = [this.sink.progress, performance.now() + patience];
    for (this.pump(); !this.sink.isSettled(hurried) && performance.now() < giveUpAt; this.pump()) {
      await sleep(2);
      if (this.sink.progress !== progress) [progress, giveUpAt] = [this.sink.progress, performance.now() + patience];
    }
  }

  private async finish(atExit: boolean): Promise<void> {
    if (this.lost > 0) this.addLossReport();
    await this.settle(atExit);
    clearInterval(this.timer);
    this.sink.close();
    const lost = (this.lost = this.backlog.parcels.reduce((sum, { events }) => sum + events, 0));
    if (lost > 0) {
      this.addLossReport();
      this.sink.keep?.(this.backlog.parcels[this.backlog.parcels.length - 1].bytes);
      this.complain(`${plural(lost, 'event')} could not be delivered to ${describeDestination(this.data.to)}`);
    }
    this.tell({ kind: 'finished' });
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
