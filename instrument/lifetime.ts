import type { Activation } from '../events/detail.js';
import { MILLISECOND } from '../events/time.js';
import type { Logger, LoggerOptions } from './api.js';
import { atExit } from './at-exit.js';
import { Clock } from './clock.js';
import { CourierLink } from './courier-link.js';
import type { SettingsNews } from './courier/protocol.js';
import { DEFAULT_DESTINATION, type Destination } from './destination.js';
import { Family, ScopedLogger } from './logger.js';
import { checkOptions, handlerIn } from './options.js';
import { Plan } from './plan.js';
import { Problems } from './problems.js';
import { Recorder } from './recorder.js';
import { Scope } from './scope.js';
import type { Layer } from './settings.js';
import { TriggerFile } from './trigger-file.js';

/** One logger from its creation to its close: its parts, its changing settings, and what happens at exit. */
export class Lifetime {
  readonly logger: Logger;
  private readonly problems: Problems;
  private readonly link: CourierLink;
  private readonly family: Family;
  private readonly layers: readonly Layer[];
  private readonly forgetExit: () => void;
  private triggered: Layer;
  private activations: readonly Activation[] = [];
  private timer?: NodeJS.Timeout;
  private closing?: Promise<boolean>;

  constructor(options: LoggerOptions) {
    const problems = (this.problems = new Problems(handlerIn(options)));
    const { layers, memoryBytes, trigger: path, ...identity } = checkOptions(options, problems.once);
    // Read here the first time, so that it holds from the service's first call.
    const trigger = path === undefined ? undefined : new TriggerFile(path);
    this.layers = layers;
    this.triggered = trigger?.look(problems.once) ?? {};
    const plan = this.plan();
    const courier = { ...identity, trigger, to: destinationOf(plan), settings: plan.report() };
    this.link = new CourierLink(courier, memoryBytes, problems, (news) => this.change(news));

    const root = new Scope({ prog: identity.prog }, undefined, problems.once);
    const recorder = new Recorder(identity.host, root, new Clock(), this.link, problems.once);
    this.family = new Family(recorder, async () => void (await this.close()));
    this.logger = new ScopedLogger(this.family, root);
    recorder.configure(plan);
    this.wake();
    this.forgetExit = atExit(() => this.exit());
  }

  /** False if something was given up. `hurried` does not wait for a collector that is away. */
  close(hurried = false): Promise<boolean> {
    // Not at once, since a gauge's callback may be the caller.
    return (this.closing ??= Promise.resolve().then(async () => {
      this.stopRecording();
      const delivered = await this.link.finish(hurried);
      this.forgetExit();
      return delivered;
    }));
  }

  private exit(): void {
    this.stopRecording();
    this.link.finishNow();
    this.problems.tellWaiting();
  }

  private plan(): Plan {
    return new Plan([...this.layers, this.triggered], this.activations);
  }

  private change(news: SettingsNews): void {
    const { recorder } = this.family;
    if (recorder.closed) return;
    const before = destinationOf(this.plan());
    if (news.kind === 'trigger') this.triggered = news.layer;
    else this.activations = news.activations;
    const plan = this.plan();
    const to = destinationOf(plan);
    const moved = JSON.stringify(to) !== JSON.stringify(before);
    if (moved) recorder.flush();
    recorder.configure(plan);
    this.link.post({ kind: 'settings', settings: plan.report(), to: moved ? to : undefined });
    this.wake();
  }

  /** For a service that is idle. A busy one does the same work as it logs. */
  private wake(): void {
    const { recorder } = this.family;
    const now = recorder.now();
    this.link.reportLoss();
    clearTimeout(this.timer);
    if (!recorder.closed)
      this.timer = setTimeout(() => this.wake(), Math.ceil((recorder.deadline - now) / MILLISECOND)).unref();
  }

  private stopRecording(): void {
    this.family.stop();
    clearTimeout(this.timer);
  }
}

const destinationOf = (plan: Plan): Destination => plan.destination ?? DEFAULT_DESTINATION;
