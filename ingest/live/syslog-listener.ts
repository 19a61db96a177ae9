import type { Socket } from 'node:dgram';
import type { Address } from '../../events/address.js';
import { FrameListener } from '../frame-listener.js';
import { decodeLine } from '../lines.js';
import { listenForDatagrams } from './datagrams.js';
import type { Intake } from './intake.js';
import { LineFeed } from './line-feed.js';
import { Outlet } from './outlet.js';
import { hostAt, TextStream } from './text-stream.js';

const GATHER_MS = 100;
const MAX_SENDERS = 10_000;
const MAX_CONNECTIONS = 10_000;

/** Syslog over UDP and TCP, on one port. */
export class SyslogListener {
  readonly tcp: FrameListener;
  private udp: Socket | undefined;
  /** By the sender's address. */
  private readonly feeds = new Map<string, LineFeed>();
  private readonly unwritten = new Set<LineFeed>();
  private readonly outlet: Outlet;
  private readonly timer = setInterval(() => this.write(), GATHER_MS).unref();

  constructor(
    private readonly intake: Intake,
    private readonly admits: (address: string) => boolean,
  ) {
    this.outlet = new Outlet(intake, 'syslog');
    this.tcp = new FrameListener({
      store: intake.store,
      watchers: [],
      isOnlyText: true,
      mayWrite: (_, host) => admits(host),
      openText: (peer) => new TextStream(intake, peer, 'syslog'),
      onRefusal: (reason, detail) =>
        reason === 'token' || intake.warn(`refused a syslog connection ${detail} (${reason})`),
    });
    this.tcp.configure(MAX_CONNECTIONS);
  }

  async listen(asked: Address): Promise<Address> {
    const address = await this.tcp.listen(asked);
    this.udp = await listenForDatagrams(address, this.intake, this.admits, (datagram, from) =>
      this.take(datagram, from),
    );
    return address;
  }

  /** For when the way to read has changed. */
  forgetSenders(): void {
    this.feeds.clear();
  }

  stop(): void {
    clearInterval(this.timer);
    this.udp?.close();
    this.tcp.stopAccepting();
    this.write();
    this.tcp.close();
  }

  private take(datagram: Buffer, from: string): void {
    if (this.feeds.size >= MAX_SENDERS && !this.feeds.has(from)) this.feeds.clear();
    const feed = this.feeds.get(from) ?? new LineFeed(this.intake, { name: `syslog from ${from}`, host: hostAt(from) });
    this.feeds.set(from, feed);
    feed.records.line(decodeLine(datagram, 0, datagram.findLastIndex((byte) => byte > 0x20) + 1));
    this.unwritten.add(feed);
  }

  private write(): void {
    void this.outlet.write([...this.unwritten].flatMap((feed) => feed.take()));
    this.unwritten.clear();
  }
}
