import { existsSync } from 'node:fs';
import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from 'node:worker_threads';
import { causeOf } from '../events/errors.js';
import {
  PATIENCE_MS,
  Shared,
  type CourierData,
  type CourierSettings,
  type FromCourier,
  type SettingsNews,
  type ToCourier,
} from './courier/protocol.js';
import type { Problems } from './problems.js';
import type { Outlet } from './recorder.js';
import { Ring } from './ring.js';

/** Beyond the courier's own patience, in case its thread is stuck in a system call. */
const STUCK_AFTER_MS = 2000;

/** The service's end of the line to the courier's thread. */
export class CourierLink implements Outlet {
  /** `Shared.news` comes first, where the recorder looks. */
  readonly signal = new Int32Array(new SharedArrayBuffer(Shared.length * Int32Array.BYTES_PER_ELEMENT));
  private readonly ring: Ring;
  private readonly port: MessagePort;
  private lost = 0;
  private running = false;
  private onFinished?: (delivered: boolean) => void;

  constructor(
    settings: CourierSettings,
    memoryBytes: number,
    private readonly problems: Problems,
    private readonly onNews: (news: SettingsNews) => void,
  ) {
    this.ring = new Ring(memoryBytes);
    const { port1, port2 } = new MessageChannel();
    this.port = port1.on('message', (message: FromCourier) => this.receive(message));
    this.port.unref();
    try {
      // A bundler that writes CommonJS leaves `import.meta` empty.
      const script = import.meta.url && new URL('./courier/main.js', import.meta.url);
      if (!existsSync(script)) throw new Error('its script is missing; keep gridlog out of bundles');
      const workerData: CourierData = { ...settings, port: port2, ring: this.ring.memory, shared: this.signal };
      // The service's own flags and preloads have no business in this thread.
      const worker = new Worker(script, { workerData, transferList: [port2], execArgv: [], env: {}, name: 'gridlog' });
      worker.on('error', (error) => this.failed(error)).unref();
      this.running = true;
    } catch (error) {
      this.failed(error);
    }
  }

  send(frame: Buffer, events: number): void {
    if (!this.running) return;
    const at = this.ring.put(frame, Atomics.load(this.signal, Shared.released));
    if (at < 0) {
      if (this.lost === 0)
        this.problems.once('events are coming faster than they can be delivered, and some are dropped and counted');
      this.lost += events;
      return;
    }
    this.reportLoss();
    this.post({ kind: 'frame', at, size: frame.length, events });
  }

  reportLoss(): void {
    if (this.lost > 0) this.post({ kind: 'lost', events: this.lost });
    this.lost = 0;
  }

  takeNews(): void {
    Atomics.store(this.signal, Shared.news, 0);
    for (let next; (next = receiveMessageOnPort(this.port));) this.receive(next.message as FromCourier);
  }

  /** False if something was given up. */
  finish(hurried: boolean): Promise<boolean> {
    return new Promise((resolve) => {
      if (!this.running) return resolve(false);
      const isStuck = this.watchProgress();
      // This timer also keeps the process alive until the courier is done.
      const timer = setInterval(
        () => isStuck() && this.failed('its destination does not respond'),
        PATIENCE_MS.usual + STUCK_AFTER_MS,
      );
      this.onFinished = (delivered) => (clearInterval(timer), resolve(delivered));
      this.reportLoss();
      this.post({ kind: 'finish', hurried });
    });
  }

  /** At exit there is no event loop left, so this is the one place that waits. */
  finishNow(): void {
    if (!this.running) return;
    this.reportLoss();
    this.post({ kind: 'finish', hurried: true });
    const isStuck = this.watchProgress();
    while (
      Atomics.wait(this.signal, Shared.finished, 0, PATIENCE_MS.hurried + STUCK_AFTER_MS) === 'timed-out' &&
      !isStuck()
    );
    this.takeNews();
  }

  /** The function returned says whether the courier has got nowhere since it was last called. */
  private watchProgress(): () => boolean {
    let before = Atomics.load(this.signal, Shared.progress);
    return () => before === (before = Atomics.load(this.signal, Shared.progress));
  }

  post(message: ToCourier): void {
    this.port.postMessage(message);
  }

  private receive(message: FromCourier): void {
    if (message.kind === 'problem') return this.problems.tell(message.message);
    if (message.kind !== 'finished') return this.onNews(message);
    this.running = false;
    this.onFinished?.(message.delivered);
  }

  private failed(error: unknown): void {
    this.problems.once(`nothing more will be logged, because the thread that does the I/O failed: ${causeOf(error)}`);
    this.receive({ kind: 'finished', delivered: false });
  }
}
