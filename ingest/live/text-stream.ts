import { hostname } from 'node:os';
import { isLoopback } from '../../events/address.js';
import { plural, printable } from '../../events/text.js';
import type { TextInput, TextPeer } from '../frame-connection.js';
import { LineSplitter } from '../lines.js';
import type { Intake } from './intake.js';
import { LineFeed } from './line-feed.js';
import { Outlet } from './outlet.js';
import { SyslogSplitter } from './syslog-framing.js';

/** The host of events that name none. */
export function hostAt(address = ''): string {
  const plain = address.replace(/^::ffff:(?=\d+\.)/, '');
  return isLoopback(plain) ? hostname() : plain;
}

/** Lines of text on one connection. The first may be `token=…`. */
export class TextStream implements TextInput {
  private readonly feed: LineFeed;
  private readonly outlet: Outlet;
  private readonly splitter: LineSplitter | SyslogSplitter;
  private stored: Promise<void> = Promise.resolve();

  constructor(
    private readonly intake: Intake,
    private readonly peer: TextPeer,
    framing: 'lines' | 'syslog',
  ) {
    const { records } = (this.feed = new LineFeed(intake, { name: peer.address, host: hostAt(peer.host) }));
    this.outlet = new Outlet(intake, peer.address);
    const line = (text: string | undefined): void => {
      const token = records.lines === 0 ? /^token=(\S+)$/.exec(text?.trim() ?? '')?.[1] : undefined;
      if (peer.admits(token)) records.line(token === undefined ? text : '');
    };
    this.splitter = new (framing === 'lines' ? LineSplitter : SyslogSplitter)({ line });
  }

  get heldBytes(): number {
    return this.splitter.heldBytes;
  }

  push(chunk: Buffer): void {
    this.splitter.push(chunk);
    this.write();
  }

  async end(isWhole: boolean): Promise<string> {
    // Half a line could still be read, with half a number at its end.
    if (isWhole) this.splitter.end();
    else if (this.heldBytes > 0)
      this.intake.drop('badLines', `${this.peer.address}: the connection ended within a line`);
    this.feed.records.end();
    this.write();
    await this.stored;
    this.outlet.close();
    const { problems, rejected } = this.feed.report;
    const lines =
      rejected > problems.length ? [...problems, `${plural(rejected, 'line')} in all were skipped`] : problems;
    return lines.map((line) => `${printable(line.replace(`${this.peer.address}:`, 'line '))}\n`).join('');
  }

  private write(): void {
    const events = this.feed.take();
    if (events.length > 0) this.stored = this.outlet.write(events);
  }
}
