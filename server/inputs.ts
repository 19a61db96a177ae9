// What a server and an agent take in beside frames: followed files, syslog, StatsD and the host's figures.
import { formatAddress, isLoopback, type Address } from '../events/address.js';
import { causeOf, InputError } from '../events/errors.js';
import { SECOND } from '../events/time.js';
import { Follower } from '../ingest/follow/follower.js';
import { readImportedMarks, type Site } from '../ingest/follow/imported.js';
import type { Mark } from '../ingest/follow/mark.js';
import type { FrameStore, PeerWatcher } from '../ingest/frame-connection.js';
import { sendersOf } from '../ingest/live/datagrams.js';
import { Intake } from '../ingest/live/intake.js';
import { StatsdListener } from '../ingest/live/statsd-listener.js';
import { SyslogListener } from '../ingest/live/syslog-listener.js';
import { hostProbes } from '../ingest/probes/host.js';
import { Sampler } from '../ingest/probes/sampler.js';
import { chosenFormat, type Reading } from '../ingest/reading.js';
import type { Config, InputsConfig } from '../pipeline/config.js';
import { given, readingOf } from '../pipeline/job.js';
import { Plugins } from '../pipeline/plugins.js';

export const PROBE_EVERY = 5 * SECOND;

/** From flags, which outrank the configuration, or for `follow` add to it. */
export interface InputOptions extends Partial<InputsConfig>, Site {
  readonly reading?: Reading;
  readonly insecure: boolean;
}

/** Checked, so that applying it cannot fail half way. */
export interface InputSetup extends InputsConfig {
  readonly reading: Reading;
  readonly plugins: Plugins;
  readonly imported: readonly Mark[];
}

export async function listenOn<T>(flag: string, address: Address, listen: () => Promise<T>): Promise<T> {
  try {
    return await listen();
  } catch (error) {
    throw new InputError(
      `cannot listen on ${formatAddress(address)}: ${causeOf(error)}; choose another address with ${flag}`,
    );
  }
}

export async function prepareInputs(
  config: Config,
  options: InputOptions,
  warn: (message: string) => void,
): Promise<InputSetup> {
  const { syslog, statsd, probes, follow = [] } = options;
  const inputs = {
    ...config.inputs,
    ...given({ syslog, statsd, probes }),
    follow: [...config.inputs.follow, ...follow],
  };
  for (const address of [inputs.syslog, inputs.statsd]) {
    if (!address || isLoopback(address.host) || inputs.senders || options.insecure) continue;
    throw new InputError(
      `${formatAddress(address)} is open to other machines and takes no token; list their networks under senders, or add --insecure to let anyone in`,
    );
  }
  const plugins = await Plugins.load(config.plugins, warn);
  const reading = readingOf(config, plugins, options.reading ?? {});
  // A format may be missing only because its plug-in is.
  if (plugins.failures.length === 0) for (const { format } of inputs.follow) chosenFormat({ ...reading, format });
  return { ...inputs, reading, plugins, imported: inputs.follow.length > 0 ? readImportedMarks(options) : [] };
}

export class Inputs {
  readonly intake: Intake;
  /** A line for each port, for the person who started it. */
  readonly ports: string[] = [];
  private syslog: SyslogListener | undefined;
  private statsd: StatsdListener | undefined;
  private follower: Follower | undefined;
  private sampler: Sampler | undefined;
  private isSender = sendersOf([]);

  constructor(
    private setup: InputSetup,
    private readonly data: string,
    store: FrameStore,
    watchers: readonly PeerWatcher[],
    warn: (message: string) => void,
  ) {
    this.intake = new Intake(store, watchers, setup.reading, warn);
  }

  get notes(): string[] {
    return [...this.setup.plugins.failures, ...(this.sampler?.failures ?? []), ...(this.follower?.notes ?? [])];
  }

  async start(): Promise<void> {
    const [{ intake }, { syslog, statsd }] = [this, this.setup];
    const admits = (address: string): boolean =>
      this.isSender(address) || (intake.drop('strangers', `turned away ${address}, which is not under senders`), false);
    await this.configure(this.setup);
    if (syslog) {
      const listener = (this.syslog = new SyslogListener(intake, admits));
      this.ports.push(
        `Syslog on ${formatAddress(await listenOn('--syslog', syslog, () => listener.listen(syslog)))}, UDP and TCP`,
      );
    }
    if (statsd) {
      const listener = (this.statsd = new StatsdListener(intake, admits));
      this.ports.push(
        `StatsD on ${formatAddress(await listenOn('--statsd', statsd, () => listener.listen(statsd)))}, UDP`,
      );
    }
  }

  /** What a running one cannot change. */
  requireSamePorts({ syslog, statsd }: InputSetup): void {
    if (JSON.stringify([syslog, statsd]) !== JSON.stringify([this.setup.syslog, this.setup.statsd]))
      throw new InputError('changing the address of syslog or StatsD takes a restart');
  }

  async configure(setup: InputSetup): Promise<void> {
    const { follow, senders, probes, plugins, reading, imported } = (this.setup = setup);
    this.sampler?.stop();
    await this.follower?.stop();
    [this.intake.reading, this.isSender] = [reading, sendersOf(senders)];
    this.syslog?.forgetSenders();
    this.follower = new Follower(this.intake, follow, this.data, imported);
    const all = probes === 0 ? [] : [...(probes === undefined ? [] : hostProbes()), ...plugins.probes];
    this.sampler = new Sampler(this.intake, all, probes || PROBE_EVERY);
  }

  /** Call when the store may have room again. */
  resume(): void {
    this.syslog?.tcp.resume();
  }

  /** Hands the store what it still holds. */
  async stop(): Promise<void> {
    this.sampler?.stop();
    this.syslog?.stop();
    this.statsd?.stop();
    await this.follower?.stop();
    this.intake.close();
  }
}
