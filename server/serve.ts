import type { AddressInfo } from 'node:net';
import { lockFolder } from '../archive/sqlite/folder-lock.js';
import { SqliteReader } from '../archive/sqlite/reader.js';
import { formatAddress, isLoopback, type Address } from '../events/address.js';
import { causeOf, InputError } from '../events/errors.js';
import { ActivationStore } from '../ingest/activation-store.js';
import { FrameListener } from '../ingest/frame-listener.js';
import { Sources } from '../ingest/sources.js';
import type { Config } from '../pipeline/config.js';
import { LivePipeline, type LiveWatcher } from '../pipeline/live.js';
import { createHttpServer } from './http.js';

const REFUSAL_WARNING_EVERY_MS = 10_000;

export interface ServeOptions {
  readonly data: string;
  readonly listen: Address;
  readonly http: Address;
  readonly insecure: boolean;
  readonly config: Config;
}

export interface Server {
  /** `tcp://host:port`, as a logger takes it. */
  readonly collector: string;
  readonly page: string;
  /** Rejects if the pipeline breaks down. */
  readonly stopped: Promise<void>;
  stop(): Promise<void>;
}

async function listenOn<T>(flag: string, address: Address, listen: () => Promise<T>): Promise<T> {
  try {
    return await listen();
  } catch (error) {
    throw new InputError(
      `cannot listen on ${formatAddress(address)}: ${causeOf(error)}; choose another address with ${flag}`,
    );
  }
}

/** The whole pipeline, live. */
export async function serve(options: ServeOptions, watcher: LiveWatcher): Promise<Server> {
  for (const address of [options.listen, options.http]) {
    if (isLoopback(address.host) || options.insecure) continue;
    throw new InputError(
      `${formatAddress(address)} is open to other machines, and gridlog checks nobody's identity; add --insecure to allow that`,
    );
  }

  // Undone in reverse, whether start-up fails half way or the server is stopped.
  const undo: (() => unknown)[] = [];
  const stop = async (): Promise<void> => {
    for (let step; (step = undo.pop());) await step();
  };
  try {
    undo.push(lockFolder(options.data));
    const activations = ActivationStore.open(options.data);
    const sources = new Sources(activations);
    const live = await LivePipeline.start(options.data, options.config, watcher);
    let [refused, warnAt] = [0, 0];
    const listener = new FrameListener(live.journal, sources, (message) => {
      refused++;
      if (performance.now() < warnAt) return;
      warnAt = performance.now() + REFUSAL_WARNING_EVERY_MS;
      watcher.warn(message);
    });
    undo.push(
      () => listener.close(),
      () => live.stop(),
      () => listener.stopAccepting(),
    );
    const collector = `tcp://${formatAddress(await listenOn('--listen', options.listen, () => listener.listen(options.listen)))}`;

    const archive = new SqliteReader(options.data);
    const app = createHttpServer({
      archive,
      live,
      activations,
      sources,
      collector,
      refusedConnections: () => refused,
      onLoopback: isLoopback(options.http.host),
    });
    undo.push(
      () => archive.close(),
      () => app.close(),
    );
    await listenOn('--http', options.http, () => app.listen({ ...options.http }));
    const page = `http://${formatAddress({ host: options.http.host, port: (app.server.address() as AddressInfo).port })}/`;
    return { collector, page, stopped: live.stopped, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
