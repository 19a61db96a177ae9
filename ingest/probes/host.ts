// What the host is doing, from Linux's /proc. Elsewhere there are only the processors and the memory.
import { existsSync, readFileSync } from 'node:fs';
import { cpus, freemem, totalmem } from 'node:os';
import { join } from 'node:path';
import type { Figure, Probe } from './probe.js';

const SECTOR_BYTES = 512;
const MAX_DEVICES = 32;
const PARTITION = /^((?:[shv]|xv)d[a-z]+\d+|.*\dp\d+|z?ram\d+)$/;

/** Turns counters into how fast they grow. */
class Growth {
  private before = new Map<string, number>();
  private now = new Map<string, number>();
  private times = [NaN, NaN];

  /** Call before each round. */
  turn(): void {
    [this.before, this.now, this.times] = [
      this.now,
      new Map<string, number>(),
      [this.times[1], performance.now() / 1000],
    ];
  }

  /** NaN the first time, and after a counter has begun again. */
  of(name: string, total: number): number {
    const grown = total - (this.before.get(name) ?? NaN);
    this.now.set(name, total);
    return grown >= 0 ? grown : NaN;
  }

  perSecond(name: string, total: number): number {
    return this.of(name, total) / (this.times[1] - this.times[0]);
  }
}

const share = (name: string, part: number): Figure => ({ name, value: Math.min(100, 100 * part), unit: '%' });
const sum = (numbers: readonly number[]): number => numbers.reduce((a, b) => a + b, 0);

function probe(name: string, sample: (growth: Growth) => Figure[]): Probe {
  const growth = new Growth();
  return { name, sample: () => (growth.turn(), sample(growth)) };
}

/** Devices are told of from when they are first seen to do anything. */
function inUse(): (device: string, figures: Figure[]) => Figure[] {
  const used = new Set<string>();
  return (device, figures) => {
    if (used.size < MAX_DEVICES && figures.some(({ value }) => value > 0)) used.add(device);
    return used.has(device) ? figures : [];
  };
}

export function hostProbes(proc = '/proc'): Probe[] {
  const rowsOf = (file: string): string[][] =>
    readFileSync(join(proc, file), 'utf8')
      .split('\n')
      .map((line) => line.trim().split(/[\s:]+/));
  const [usedDisk, usedInterface] = [inUse(), inUse()];
  const isLinux = existsSync(join(proc, 'stat'));

  const cpu = probe('cpu', (growth) => {
    const usual = (): number[] =>
      (['user', 'nice', 'sys', 'idle'] as const).map((name) => sum(cpus().map(({ times }) => times[name])));
    // User, nice, system, idle, waiting for a disk, interrupts twice, and stolen. Guests are within the first two.
    const times = (isLinux ? rowsOf('stat')[0].slice(1, 9).map(Number) : usual()).map(
      (total, i) => growth.of(String(i), total) || 0,
    );
    const [all, idle, waiting = 0] = [sum(times), times[3], times[4]];
    return [
      share('host.cpu.busy', (all - idle - waiting) / all),
      ...(isLinux ? [share('host.cpu.iowait', waiting / all)] : []),
    ];
  });
  const memory = probe('memory', () => {
    const kilobytes = new Map(isLinux ? rowsOf('meminfo').map(([name, figure]) => [name, Number(figure)]) : []);
    const free = (kilobytes.get('MemAvailable') ?? NaN) / (kilobytes.get('MemTotal') ?? NaN);
    return [share('host.memory.used', 1 - (Number.isNaN(free) ? freemem() / totalmem() : free))];
  });
  const disks = probe('disks', (growth) =>
    rowsOf('diskstats').flatMap(([, , disk, , , read, , , , written, , , busyMs]) =>
      busyMs === undefined || PARTITION.test(disk)
        ? []
        : usedDisk(disk, [
            share(`host.disk.${disk}.busy`, growth.perSecond(`${disk} busy`, +busyMs) / 1000),
            {
              name: `host.disk.${disk}.read`,
              value: growth.perSecond(`${disk} read`, +read) * SECTOR_BYTES,
              unit: 'B/s',
            },
            {
              name: `host.disk.${disk}.written`,
              value: growth.perSecond(`${disk} written`, +written) * SECTOR_BYTES,
              unit: 'B/s',
            },
          ]),
    ),
  );
  const interfaces = probe('interfaces', (growth) =>
    rowsOf('net/dev')
      .slice(2)
      .flatMap(([name, ...texts]) => {
        const counts = texts.map(Number);
        const figure = (what: string, total: number, unit: string): Figure => ({
          name: `host.net.${name}.${what}`,
          value: growth.perSecond(`${name} ${what}`, total),
          unit,
        });
        return counts.length < 16 || name === 'lo'
          ? []
          : usedInterface(name, [
              figure('received', counts[0], 'B/s'),
              figure('sent', counts[8], 'B/s'),
              figure('errors', counts[2] + counts[3] + counts[10] + counts[11], '/s'),
            ]);
      }),
  );
  const tcp = probe('tcp', (growth) => {
    const [names, totals] = rowsOf('net/snmp').filter(([protocol]) => protocol === 'Tcp');
    return [
      { name: 'host.tcp.retransmits', value: growth.perSecond('', +totals[names.indexOf('RetransSegs')]), unit: '/s' },
      { name: 'host.tcp.connections', value: +totals[names.indexOf('CurrEstab')] },
    ];
  });
  return isLinux ? [cpu, memory, disks, interfaces, tcp] : [cpu, memory];
}
