// Exactly once, from an agent's journal to the collector: the position moves only past what has been acknowledged, and
// whatever is sent again after a crash has the stream and the sequence that it had before.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import { causeOf, InputError } from '../../events/errors.js';
import { FrameKind, jsonFrame, newStreamId, openFrame } from '../../events/frame.js';
import { plural } from '../../events/text.js';
import { wallClock } from '../../events/time.js';
import { formatAmount } from '../../events/units.js';
import type { FrameStore, Peer } from '../../ingest/frame-connection.js';
import { JournalReader } from '../../ingest/journal-reader.js';
import { JournalWriter } from '../../ingest/journal-writer.js';
import type { Uplink } from '../../ingest/relay/uplink.js';
import type { Veil } from '../../ingest/relay/veil.js';
import { StreamPresence } from '../../ingest/stream-presence.js';
import { Sieve, type Sharing, type SieveState } from './sieve.js';

const VERSION = 1;
const TICK_MS = 500;
const GATHER_MS = 25;
const SAVE_EVERY_MS = 5000;
/** At shutdown. What is not sent by then goes after the next start. */
const GRACE_MS = 5000;

export interface Forwarding {
  readonly sharing: Sharing;
  /** It goes by the configuration as it is now, so that a field which is hidden is hidden in the backlog too. */
  readonly veil: Veil;
  readonly maxBacklog: number;
}

interface Saved extends SieveState {
  version: number;
  journalId: string;
  position: number;
}

function readSaved(path: string): Saved | undefined {
  try {
    const saved = existsSync(path) ? (deserialize(readFileSync(path)) as Saved) : undefined;
    if (saved && saved.version !== VERSION) throw new Error('it is from a newer release');
    return saved;
  } catch (error) {
    throw new InputError(`cannot read ${path}: ${causeOf(error)}; move it away to send all that the journal holds`);
  }
}

export class Forwarder implements FrameStore {
  readonly presence = new StreamPresence();
  /** Called when it may no longer be congested. */
  onRelief = (): void => {};
  /** Rejects if it breaks down. */
  stopped: Promise<void> = Promise.resolve();
  private journal!: JournalWriter;
  private sieve!: Sieve;
  private readonly runId = newStreamId();
  private position = 0;
  private troubles: Partial<Record<'journal' | 'backlog' | 'state', string>> = {};
  private isStopping = false;
  private giveUp = (): void => {};
  private ticker: NodeJS.Timeout | undefined;
  private readonly summaries: Peer = { address: 'summaries', send: () => {} };

  private constructor(
    private readonly data: string,
    private forwarding: Forwarding,
    private readonly warn: (message: string) => void,
  ) {}

  static async open(data: string, forwarding: Forwarding, warn: (message: string) => void): Promise<Forwarder> {
    const [own, folder, saved] = [
      new Forwarder(data, forwarding, warn),
      join(data, 'journal'),
      readSaved(join(data, 'forwarded')),
    ];
    const watcher = {
      durable: () => own.onRelief(),
      trouble: (cause?: string) => own.note('journal', cause && `cannot write the journal: ${cause}`),
    };
    const journal = (own.journal = await JournalWriter.open(folder, watcher).catch((error) => {
      throw new InputError(`cannot open the journal in ${folder}: ${causeOf(error)}`);
    }));
    const state = saved?.journalId === journal.id ? saved : undefined;
    own.position = state?.position ?? journal.start;
    own.sieve = new Sieve(
      journal.id,
      own.runId,
      warn,
      state ?? { origin: journal.start, sharing: forwarding.sharing, now: wallClock(), seen: [], condenser: undefined },
    );
    return own;
  }

  get id(): string {
    return this.journal.id;
  }

  get congested(): boolean {
    return this.journal.congested || this.troubles.journal !== undefined || this.isBacklogFull;
  }

  start(uplink: Uplink): void {
    this.configure(this.forwarding);
    this.tick('start');
    this.ticker = setInterval(() => this.tick(), TICK_MS);
    this.stopped = this.run(uplink);
  }

  append(frame: Buffer, onDurable: () => void): void {
    this.journal.append(frame, onDurable);
  }

  configure(forwarding: Forwarding): void {
    this.forwarding = forwarding;
    this.journal.append(jsonFrame(FrameKind.settings, forwarding.sharing));
  }

  async stop(mayDeliver: boolean): Promise<void> {
    clearInterval(this.ticker);
    this.journal.append(jsonFrame(FrameKind.flush, {}));
    await this.journal.close();
    this.isStopping = true;
    const timer = setInterval(() => this.giveUp(), mayDeliver ? GRACE_MS : GATHER_MS);
    await this.stopped.finally(() => clearInterval(timer));
  }

  private get isBacklogFull(): boolean {
    return this.journal.bytesAfter(this.position) >= this.forwarding.maxBacklog;
  }

  private tick(after?: 'start'): void {
    const most = formatAmount(this.forwarding.maxBacklog, 'B');
    this.note(
      'backlog',
      this.isBacklogFull ? `${most} of the journal wait to be sent; senders are held back` : undefined,
    );
    if (after ?? !this.congested)
      this.journal.append(
        jsonFrame(FrameKind.tick, {
          now: wallClock(),
          after,
          run: after && this.runId,
          ...this.presence.takeChanges(),
        }),
      );
  }

  private async run(uplink: Uplink): Promise<void> {
    const reader = new JournalReader(join(this.data, 'journal'));
    for (let savedAt = performance.now(); !this.isStopping || this.position < this.journal.durable;) {
      if (this.position >= this.journal.durable) {
        await sleep(GATHER_MS);
        continue;
      }
      const { entries, losses, position } = reader.read(this.position, this.journal.durable);
      for (const { bytes } of losses)
        this.warn(`skipped ${plural(bytes, 'byte')} of the journal: damage, or a write that a crash cut short`);
      const parcels = entries.flatMap(({ frame }) => this.sieve.take(frame, this.forwarding.veil));
      for (const { frame, isCondensed } of parcels) if (isCondensed) uplink.heard(this.summaries, openFrame(frame));
      const isDelivered = await new Promise((resolve) => {
        this.giveUp = () => resolve(false);
        void uplink.deliver(parcels).then(() => setImmediate(resolve, true));
      });
      if (!isDelivered) return this.warn('what is not sent yet stays in the journal for the next start');
      this.position = position;
      this.onRelief();
      if (performance.now() - savedAt < SAVE_EVERY_MS) continue;
      this.save(reader);
      savedAt = performance.now();
    }
    this.save(reader);
  }

  private save(reader: JournalReader): void {
    const [path, { position }] = [join(this.data, 'forwarded'), this];
    try {
      const saved: Saved = { ...this.sieve.save(), version: VERSION, journalId: this.id, position };
      writeFileSync(`${path}.new`, serialize(saved), { flush: true, mode: 0o600 });
      renameSync(`${path}.new`, path);
      reader.discardBefore(position);
      this.note('state', undefined);
    } catch (error) {
      this.note('state', `cannot write ${path}: ${causeOf(error)}; the journal grows meanwhile`);
    }
  }

  private note(part: keyof Forwarder['troubles'], trouble: string | undefined): void {
    if (trouble !== undefined && trouble !== this.troubles[part]) this.warn(trouble);
    this.troubles[part] = trouble;
    this.onRelief();
  }
}
