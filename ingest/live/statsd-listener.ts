import type { Socket } from 'node:dgram';
import type { Address } from '../../events/address.js';
import { parseStatsd, STATSD_FAULTS } from '../../events/formats/statsd.js';
import { quoted } from '../../events/text.js';
import { wallClock } from '../../events/time.js';
import { listenForDatagrams } from './datagrams.js';
import type { Intake } from './intake.js';
import { Outlet } from './outlet.js';
import { StatsdMetrics } from './statsd-metrics.js';
import { hostAt } from './text-stream.js';

const FLUSH_EVERY_MS = 1000;

export class StatsdListener {
  private socket: Socket | undefined;
  private readonly metrics = new StatsdMetrics();
  private readonly outlet: Outlet;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly intake: Intake,
    private readonly admits: (address: string) => boolean,
  ) {
    this.outlet = new Outlet(intake, 'statsd');
  }

  async listen(asked: Address): Promise<Address> {
    this.socket = await listenForDatagrams(asked, this.intake, this.admits, (datagram, from) =>
      this.take(datagram, hostAt(from)),
    );
    this.flush();
    return { host: asked.host, port: this.socket.address().port };
  }

  stop(): void {
    this.socket?.close();
    this.flush();
    clearTimeout(this.timer);
  }

  private take(datagram: Buffer, host: string): void {
    const [{ intake, metrics }, now] = [this, wallClock()];
    for (const line of datagram.toString().split('\n')) {
      const samples = line.trim() === '' ? [] : parseStatsd(line.trim());
      if (typeof samples === 'string')
        intake.drop(samples, `StatsD from ${host}: ${quoted(line)} ${STATSD_FAULTS[samples]}; line skipped`, line);
      else if (!samples.every((sample) => metrics.add(sample, host, now)))
        intake.drop('statsdLimit', `StatsD from ${host}: there is no room for ${quoted(line)}; line skipped`, line);
    }
  }

  /** Just before each second ends, so that every window gets one. */
  private flush(): void {
    clearTimeout(this.timer);
    void this.outlet.write(this.metrics.flush(wallClock()));
    const wait = FLUSH_EVERY_MS - ((Date.now() + 200) % FLUSH_EVERY_MS);
    this.timer = setTimeout(() => this.flush(), wait < 100 ? wait + FLUSH_EVERY_MS : wait).unref();
  }
}
