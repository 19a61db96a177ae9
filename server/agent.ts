import { randomBytes } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { TlsOptions } from 'node:tls';
import { lockFolder } from '../archive/sqlite/folder-lock.js';
import { formatAddress, type Address } from '../events/address.js';
import { tlsFromEnvironment, tokenFromEnvironment } from '../events/credentials.js';
import type { HelloMessage } from '../events/detail.js';
import { InputError } from '../events/errors.js';
import { FrameKind, jsonFrame, openFrame } from '../events/frame.js';
import { readSecret } from '../events/secret.js';
import { SECOND } from '../events/time.js';
import { FrameListener } from '../ingest/frame-listener.js';
import { TextStream } from '../ingest/live/text-stream.js';
import { Uplink } from '../ingest/relay/uplink.js';
import { Veil } from '../ingest/relay/veil.js';
import { collectorsAt, type Collector } from '../instrument/courier/connection.js';
import { Forwarder, type Forwarding } from '../pipeline/agent/forwarder.js';
import { doubtsOfForward } from '../pipeline/config-doubts.js';
import type { Config, ForwardConfig } from '../pipeline/config.js';
import { given } from '../pipeline/job.js';
import { requireLoadable } from '../pipeline/plugins.js';
import { loadTls, Tokens } from './access.js';
import { Inputs, listenOn, prepareInputs, PROBE_EVERY, type InputOptions, type InputSetup } from './inputs.js';
import { Refusals } from './refusals.js';
import { requireGuard, requireSameTls } from './setup.js';

export interface AgentOptions extends InputOptions {
  readonly listen: Address;
  readonly to?: ForwardConfig['to'];
  readonly config: Config;
}

export interface Agent {
  readonly collector: string;
  readonly to: string;
  readonly ports: readonly string[];
  readonly stopped: Promise<void>;
  /** Changes nothing if it throws. */
  configure(config: Config): Promise<void>;
  stop(): Promise<void>;
}

interface AgentSetup {
  readonly config: Config;
  readonly inputs: InputSetup;
  readonly tokens: Tokens;
  readonly tls: TlsOptions | undefined;
  readonly above: readonly Collector[];
  readonly forwarding: Forwarding;
}

/** One is made if none is given, so hashes stay the same from one run to the next. */
function hashKeyOf({ hash = [], hashKey }: ForwardConfig, data: string): string {
  const file = join(data, 'hash.key');
  if (hash.length === 0) return '';
  if (!hashKey && !existsSync(file))
    writeFileSync(file, `${randomBytes(32).toString('hex')}\n`, { flush: true, mode: 0o600 });
  return readSecret(hashKey ?? { file }, 'the key for hashes');
}

async function prepare(config: Config, options: AgentOptions, warn: (message: string) => void): Promise<AgentSetup> {
  const { to = config.forward.to } = options;
  const { token, ca, cert, key, only, where, drop = [], hash = [] } = config.forward;
  if (!to)
    throw new InputError(
      'say where to send the events, with --to tcp://HOST:14380 or with forward.to in the configuration',
    );
  for (const doubt of doubtsOfForward(config.forward)) warn(doubt);
  const tokens = new Tokens(config.tokens);
  requireGuard(options.listen, 'write', tokens, options.insecure);
  const probes = options.probes ?? config.inputs.probes ?? PROBE_EVERY;
  return {
    ...{
      config,
      tokens,
      tls: config.tls && loadTls(config.tls),
      inputs: await prepareInputs(config, { ...options, probes }, warn),
    },
    above: collectorsAt(to, token ? readSecret(token, "the collector's token") : tokenFromEnvironment(), {
      ...tlsFromEnvironment(),
      ...given({ ca, cert, key }),
    }),
    forwarding: {
      sharing: { where, onlySummaries: only === 'summaries', settings: { ...config.settings, rules: [] } },
      veil: new Veil({ drop, hash, key: hashKeyOf(config.forward, options.data) }),
      maxBacklog: config.limits.journal,
    },
  };
}

/** So that the agent itself is listed among the sources. */
function helloOf({ sharing: { onlySummaries, settings } }: Forwarding, id: string): Buffer {
  const detail = { mode: onlySummaries ? 'summary' : 'full', level: 'trace', sample: 1 } as const;
  const hello: HelloMessage = {
    ...{ host: hostname(), prog: 'gridlog agent', pid: process.pid },
    settings: { ...detail, window: settings.window / SECOND, activities: {}, activations: [] },
  };
  return jsonFrame(FrameKind.hello, hello, id);
}

/** Takes in what a server does, and forwards it through a journal of its own. */
export async function startAgent(options: AgentOptions, warn: (message: string) => void): Promise<Agent> {
  const { data, listen } = options;
  const undo: (() => unknown)[] = [];
  const stop = async (): Promise<void> => {
    for (let step; (step = undo.pop());) await step();
  };
  try {
    undo.push(lockFolder(data, 'server'));
    if (existsSync(join(data, 'archive.db')))
      throw new InputError(`${data} is a server's folder; give the agent its own with --data`);
    let setup = await prepare(options.config, options, warn);
    const forwarder = await Forwarder.open(data, setup.forwarding, warn);
    const uplink: Uplink = new Uplink({
      ...{ id: forwarder.id, warn, onUpstream: () => listener.tellAgents() },
      shareHello: (frame) => setup.forwarding.veil.helloOf(frame),
    });
    const watchers = [forwarder.presence, uplink];
    const inputs = new Inputs(setup.inputs, data, forwarder, watchers, warn);
    const listener = new FrameListener(
      {
        ...{
          store: forwarder,
          watchers,
          onRefusal: new Refusals(warn).noteConnection,
          upstream: () => uplink.upstream,
        },
        mayWrite: (token) => setup.tokens.allow('write', token),
        openText: (peer) => new TextStream(inputs.intake, peer, 'lines'),
      },
      setup.tls,
    );
    const self = { address: 'agent', send: (): void => {} };
    const apply = (): void => {
      listener.configure(setup.config.limits.connections, setup.tls);
      uplink.heard(self, openFrame(helloOf(setup.forwarding, forwarder.id)));
      uplink.connectTo(setup.above);
    };
    forwarder.onRelief = () => (listener.resume(), inputs.resume());
    forwarder.start(uplink);
    undo.push(
      () => uplink.close(),
      () => listener.close(),
      () => forwarder.stop(uplink.mayDeliver),
      () => inputs.stop(),
      () => listener.stopAccepting(),
    );
    const address = await listenOn('--listen', listen, () => listener.listen(listen));
    apply();
    await inputs.start();

    const configure = async (config: Config): Promise<void> => {
      await requireLoadable(config.plugins);
      const next = await prepare(config, options, warn);
      requireSameTls(setup, next);
      inputs.requireSamePorts(next.inputs);
      setup = next;
      forwarder.configure(next.forwarding);
      apply();
      await inputs.configure(next.inputs);
    };
    const [collector, to] = [
      `${setup.tls ? 'tls' : 'tcp'}://${formatAddress(address)}`,
      setup.above.map(({ address }) => formatAddress(address)).join(' or '),
    ];
    return { collector, to, ports: inputs.ports, stopped: forwarder.stopped, configure, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
