import type { AddressInfo } from 'node:net';
import { hostname } from 'node:os';
import { Server as TlsServer } from 'node:tls';
import { ArchiveReader } from '../archive/open.js';
import { lockFolder } from '../archive/sqlite/folder-lock.js';
import { formatAddress, isLoopback } from '../events/address.js';
import { wallClock } from '../events/time.js';
import { ActivationStore } from '../ingest/activation-store.js';
import { FrameListener } from '../ingest/frame-listener.js';
import { TextStream } from '../ingest/live/text-stream.js';
import { shelvesIn } from '../ingest/shelf.js';
import { Sources } from '../ingest/sources.js';
import { restoreMarks } from '../pipeline/backup.js';
import { NODE_ROLES } from '../pipeline/cluster/roles.js';
import type { Config } from '../pipeline/config.js';
import { LivePipeline } from '../pipeline/live.js';
import type { LiveWatcher } from '../pipeline/pipeline.js';
import { requireLoadable } from '../pipeline/plugins.js';
import { describeValidity } from './certificates.js';
import { DetailOnDemand } from './detail-on-demand.js';
import { Explainer } from './explainer.js';
import { createHttpServer } from './http.js';
import { Inputs, listenOn, prepareInputs, type InputOptions, type InputSetup } from './inputs.js';
import { PageAnswerer } from './page-answerer.js';
import { Refusals } from './refusals.js';
import { liveConfigOf, prepareSetup, requireSameKafka, requireSameTls, type Exposure } from './setup.js';
import { Monitor } from './status.js';
import { Subscriptions } from './subscriptions.js';

export interface ServeOptions extends Exposure, InputOptions {
  /** A PostgreSQL URL. Without one, the archive is in the data folder. */
  readonly db?: string;
  readonly config: Config;
  /** Reads the configuration again, and gives it to `configure`. Unset if it came from no file. */
  readonly reload?: () => Promise<void>;
}

export interface Server {
  /** `tcp://host:port` or `tls://host:port`, as a logger takes it. Undefined for a node that is no collector. */
  readonly collector: string | undefined;
  readonly page: string;
  /** A line for each further port. */
  readonly ports: readonly string[];
  /** Rejects if the pipeline breaks down. */
  readonly stopped: Promise<void>;
  /** Changes nothing if it throws. */
  configure(config: Config): Promise<void>;
  stop(): Promise<void>;
}

/** Nobody can follow a link to all addresses. */
const linkedHost = (host: string): string => (host === '0.0.0.0' || host === '::' ? hostname() : host);

/** All the nodes of a cluster may have the same configuration, and only collectors use its inputs. */
const ownInputs = (config: Config, collects: boolean): Config =>
  collects ? config : { ...config, inputs: { follow: [], probes: config.inputs.probes } };

/** The whole pipeline, live. */
export async function serve(options: ServeOptions, watcher: LiveWatcher): Promise<Server> {
  const { data, db, listen, http, roles = NODE_ROLES } = options;
  const collects = roles.includes('collector');
  let setup = prepareSetup(options.config, options);
  const inputSetup = await prepareInputs(ownInputs(options.config, collects), options, watcher.warn);
  if (!setup.tls && !options.insecure && ![listen, http].every(({ host }) => isLoopback(host)))
    watcher.warn('tokens and events cross the network unencrypted; set tls in the configuration');
  const certificateNotes = (): string[] => describeValidity(setup.certificates, wallClock());
  for (const note of certificateNotes()) watcher.warn(note);

  // Undone in reverse, whether start-up fails half way or the server is stopped.
  const undo: (() => unknown)[] = [];
  const stop = async (): Promise<void> => {
    for (let step; (step = undo.pop());) await step();
  };

  try {
    const { kafka } = setup;
    let explainer: Explainer | undefined = undefined;
    const told: LiveWatcher = {
      warn: watcher.warn,
      alert(one) {
        if (one.change === 'firing') detail.forAlert(one.alert);
        explainer?.note(one);
        watcher.alert(one);
      },
    };
    const cluster =
      kafka &&
      new (await import('./cluster.js')).Membership({ db: db as string, kafka, roles }, liveConfigOf(setup, []), told);
    // A node keeps nothing but its places in the files that it follows.
    let isLocked = false;
    const lockFor = ({ follow }: InputSetup): void => {
      if (!isLocked && (!cluster || follow.length > 0)) isLocked = undo.unshift(lockFolder(data, 'server')) > 0;
    };
    lockFor(inputSetup);
    if (db === undefined) await restoreMarks(data);
    const shelves = cluster?.node.board.shelves ?? shelvesIn(data);
    const [activations, subscriptions] = [new ActivationStore(shelves), new Subscriptions(shelves)];
    const sources = new Sources(activations);
    const refusals = new Refusals(watcher.warn);
    const location = db === undefined ? { data } : { db };
    const detail = new DetailOnDemand(activations, sources, watcher.warn);
    detail.forRules(setup.config.settings.rules);
    const live =
      cluster?.node ?? (await LivePipeline.start(data, location, liveConfigOf(setup, subscriptions.all), told));
    const reroute = (): void => live.configure(liveConfigOf(setup, subscriptions.all, pageAt(linkedHost(http.host))));

    const inputs = new Inputs(inputSetup, data, live, [live.presence], watcher.warn);
    const listener = new FrameListener(
      {
        store: live,
        watchers: [sources, live.presence],
        mayWrite: (token) => setup.tokens.allow('write', token),
        openText: (peer) => new TextStream(inputs.intake, peer, 'lines'),
        onRefusal: refusals.noteConnection,
      },
      setup.tls,
    );
    listener.configure(setup.config.limits.connections, setup.tls);
    live.onRelief = () => (listener.resume(), inputs.resume());
    undo.push(
      () => listener.close(),
      () => live.stop(),
      () => inputs.stop(),
      () => cluster?.stopReading(),
      () => listener.stopAccepting(),
    );
    await cluster?.node.connect();
    const address = collects ? await listenOn('--listen', listen, () => listener.listen(listen)) : undefined;
    const collector = address && `${setup.tls ? 'tls' : 'tcp'}://${formatAddress(address)}`;

    const archive = new ArchiveReader(location);
    const answerer = new PageAnswerer(location);
    explainer = new Explainer(answerer, live);
    const ownNotes = (): string[] => [...inputs.notes, ...certificateNotes()];
    const monitor = new Monitor({
      data,
      db,
      live,
      listener,
      sources,
      refusals,
      ownNotes,
      cluster,
      setup: () => setup,
    });
    const guard = { access: () => setup, onLoopback: isLoopback(http.host), onRefusal: refusals.noteRequest };
    const alerting = { subscriptions, reroute, detail, config: () => setup.config };
    const app = createHttpServer(
      {
        archive,
        answerer,
        location,
        live,
        monitor,
        activations,
        sources,
        collector: collector ?? 'tcp://COLLECTOR:14380',
        intake: inputs.intake,
        reload: options.reload,
        ...guard,
        ...alerting,
      },
      setup.tls,
    );
    app.server.on('tlsClientError', refusals.noteHandshake);
    const pageAt = (host: string): string =>
      `${setup.tls ? 'https' : 'http'}://${formatAddress({ host, port: (app.server.address() as AddressInfo).port })}/`;
    undo.push(
      () => monitor.close(),
      () => archive.close(),
      () => answerer.close(),
      () => explainer.close(),
      () => app.close(),
    );
    cluster?.share(app, sources, detail, ownNotes, () => app.server.listening && reroute());
    await listenOn('--http', http, () => app.listen({ ...http }));
    await inputs.start();
    reroute();
    cluster?.start(inputs.intake, setup.config.kafka?.sources);

    const configure = async (config: Config): Promise<void> => {
      await requireLoadable(config.plugins);
      const [next, nextInputs] = [
        prepareSetup(config, options),
        await prepareInputs(ownInputs(config, collects), options, watcher.warn),
      ];
      requireSameTls(setup, next);
      requireSameKafka(setup, next);
      inputs.requireSamePorts(nextInputs);
      lockFor(nextInputs);
      if (next.kafka) await cluster?.node.renew(next.kafka);
      setup = next;
      for (const note of certificateNotes()) watcher.warn(note);
      reroute();
      detail.forRules(config.settings.rules);
      listener.configure(config.limits.connections, next.tls);
      if (next.tls && app.server instanceof TlsServer) app.server.setSecureContext(next.tls);
      await inputs.configure(nextInputs);
    };
    return { collector, page: pageAt(http.host), ports: inputs.ports, stopped: live.stopped, configure, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
