import { MILLISECOND } from '../events/time.js';
import type { Logger, LoggerOptions } from './api.js';
import { Clock } from './clock.js';
import { CourierLink } from './courier-link.js';
import { Family, ScopedLogger } from './logger.js';
import { checkOptions } from './options.js';
import { Problems } from './problems.js';
import { Recorder } from './recorder.js';
import { Scope } from './scope.js';

const living = new Set<Lifetime>();

function finishAll(): void {
  for (const lifetime of living) lifetime.exit();
}

/** One logger from its creation to its close: its parts, its timer, and what happens at exit. */
export class Lifetime {
  readonly logger: Logger;
  private readonly link: CourierLink;
  private readonly family: Family;
  private timer?: NodeJS.Timeout;
  private closing?: Promise<void>;

  constructor({ onError, ...options }: LoggerOptions) {
    const problems = new Problems(onError);
    const { layer, memoryBytes, ...courier } = checkOptions(options, problems.once);
    this.link = new CourierLink(courier, memoryBytes, problems);
    const root = new Scope({ prog: courier.prog }, undefined, problems.once);
    const recorder = new Recorder(courier.host, root, new Clock(), this.link, problems.once);
    this.family = new Family(recorder, () => (this.closing ??= this.close()));
    this.logger = new ScopedLogger(this.family, root);
    recorder.configure([layer]);
    this.wake();
    if (living.size === 0) process.on('exit', finishAll);
    living.add(this);
  }

  exit(): void {
    this.stopRecording();
    this.link.finishNow();
  }

  /** For a service that is idle. A busy one does the same work as it logs. */
  private wake(): void {
    const { recorder } = this.family;
    const now = recorder.now();
    this.link.reportLoss();
    if (!recorder.closed)
      this.timer = setTimeout(() => this.wake(), Math.ceil((recorder.deadline - now) / MILLISECOND)).unref();
  }

  private stopRecording(): void {
    const { recorder, spans } = this.family;
    if (recorder.closed) return;
    clearTimeout(this.timer);
    spans.abandonAll();
    recorder.close();
  }

  private async close(): Promise<void> {
    this.stopRecording();
    await this.link.finish();
    living.delete(this);
    if (living.size === 0) process.off('exit', finishAll);
  }
}
