import type { MessagePort } from 'node:worker_threads';
import type { Route } from '../alert/routes.js';
import type { AddedDetector } from '../detect/added.js';
import type { FromWorker } from './cluster/protocol.js';
import type { FeederConfig, FromFeeder, ToFeeder } from './feeder-protocol.js';
import { Plugins } from './plugins.js';

/** The feeder's end of the line to the server's thread. */
export class FeederLine {
  durable = 0;
  stopping = false;
  /** The engine keeps this list, so it is changed in place. */
  readonly detectors: AddedDetector[] = [];
  failures: string[] = [];
  private trouble: string | undefined;
  private wake?: () => void;

  constructor(
    private readonly port: MessagePort,
    public config: FeederConfig,
  ) {
    port.on('message', (message: ToFeeder) => {
      if (message.kind === 'durable') this.durable = message.position;
      else if (message.kind === 'configure') this.config = message.config;
      else this.stopping = true;
      if (message.kind === 'stop') this.wake?.();
    });
  }

  /** The server's thread loads them too, and tells of those that cannot be loaded. */
  async loadDetectors(): Promise<void> {
    const failures: string[] = [];
    const { detectors } = await Plugins.load(
      this.config.plugins,
      (message) => this.failures === failures && failures.push(message) && this.warn(message),
    );
    this.failures = failures;
    this.detectors.splice(0, Infinity, ...detectors);
  }

  tell(message: FromFeeder | FromWorker): void {
    this.port.postMessage(message);
  }

  readonly warn = (message: string): void => this.tell({ kind: 'warning', message });

  health({ name }: Route, cause: string | undefined, isLasting: boolean): void {
    this.tell({ kind: 'route', name, cause, isLasting });
  }

  /** Why the archive cannot be written; undefined if it can. */
  noteTrouble(cause: string | undefined): void {
    if (cause !== this.trouble) this.tell({ kind: 'trouble', cause: (this.trouble = cause) });
  }

  /** Ends early if the server is stopping. */
  pause(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, this.stopping ? 0 : milliseconds);
      this.wake = () => (clearTimeout(timer), resolve());
    });
  }
}
