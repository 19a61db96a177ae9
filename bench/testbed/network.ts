// Two hosts and the link between them: a network namespace each, with no route to anywhere else.
import type { Random } from './random.js';
import { run, type Command, type Rig } from './rig.js';

export type End = 'sender' | 'receiver';

export const ADDRESSES: Record<End, string> = { sender: '10.200.0.1', receiver: '10.200.0.2' };
export const MEGABITS = 100;

/** An iperf3 server takes one client at a time. */
const PORTS = { background: '5201', competition: '5202' };

export class Network {
  constructor(private readonly rig: Rig) {
    for (const end of ['sender', 'receiver'] as const) {
      run('ip', 'netns', 'add', this.namespace(end));
      rig.undo(() => run('ip', 'netns', 'delete', this.namespace(end)));
    }
    const peer = ['peer', 'name', 'wire', 'netns', this.namespace('receiver')];
    run(...this.on('sender', ['ip', 'link', 'add', 'name', 'wire', 'type', 'veth', ...peer]));
    this.connect('sender', 'receiver');
    this.connect('receiver', 'sender');
    this.limit(MEGABITS);
    for (const port of Object.values(PORTS))
      rig.service(this.on('receiver', ['iperf3', '--server', '--bind', ADDRESSES.receiver, '--port', port]));
  }

  on(end: End, command: Command): Command {
    return ['ip', 'netns', 'exec', this.namespace(end), ...command];
  }

  /** Sets the capacity from sender to receiver. */
  limit(megabits: number): void {
    const bucket = ['tbf', 'rate', `${megabits}mbit`, 'burst', '128kb', 'latency', '50ms'];
    run(...this.on('sender', ['tc', 'qdisc', 'replace', 'dev', 'wire', 'root', ...bucket]));
  }

  compete(seconds: number, ...flags: string[]): Promise<void> {
    return this.iperf(PORTS.competition, ['--time', String(seconds), ...flags]);
  }

  /** Other people's short transfers, until the run ends. They make the dips that a detector must put up with. */
  async backgroundFlows(random: Random): Promise<never> {
    for (;;) {
      await this.rig.sleep(random.between([1, 5]));
      await this.iperf(PORTS.background, ['--bytes', `${random.between([512, 8192])}K`]);
    }
  }

  private connect(end: End, other: End): void {
    const ip = (...words: string[]): string => run(...this.on(end, ['ip', ...words]));
    ip('link', 'set', 'lo', 'up');
    ip('address', 'add', ADDRESSES[end], 'dev', 'wire');
    // With large offloaded packets, or with CUBIC, the flow that came first keeps most of the link against four others.
    ip('link', 'set', 'wire', 'gso_max_segs', '2', 'up');
    ip('route', 'add', ADDRESSES[other], 'dev', 'wire', 'congctl', 'bbr');
  }

  private iperf(port: string, flags: string[]): Promise<void> {
    return this.rig.task(this.on('sender', ['iperf3', '--client', ADDRESSES.receiver, '--port', port, ...flags]));
  }

  private namespace(end: End): string {
    return `${this.rig.name}-${end}`;
  }
}
