import type { ChildProcess } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../events/errors.js';
import type { Rig } from './rig.js';

const CGROUPS = '/sys/fs/cgroup';

function findController(): { root: string; version: 1 | 2 } {
  const blkio = join(CGROUPS, 'blkio');
  if (existsSync(join(blkio, 'blkio.throttle.read_bps_device'))) return { root: blkio, version: 1 };
  const enabled = join(CGROUPS, 'cgroup.subtree_control');
  if (existsSync(enabled) && /\bio\b/.test(readFileSync(enabled, 'utf8'))) return { root: CGROUPS, version: 2 };
  throw new InputError(`the disks need a cgroup I/O controller: mount ${blkio}, or write +io to ${enabled}`);
}

/** A control group whose members share each device's bandwidth, and so queue behind each other as on a real disk. */
export class IoLimit {
  private readonly group: string;
  private readonly version: 1 | 2;

  constructor(rig: Rig) {
    const { root, version } = findController();
    this.version = version;
    this.group = join(root, rig.name);
    mkdirSync(this.group);
    rig.undo(() => rmdirSync(this.group));
  }

  /** `device` is MAJOR:MINOR. Reads and writes each get the whole rate. */
  limit(device: string, bytesASecond: number): void {
    if (this.version === 2) return this.set('io.max', `${device} rbps=${bytesASecond} wbps=${bytesASecond}`);
    for (const way of ['read', 'write']) this.set(`blkio.throttle.${way}_bps_device`, `${device} ${bytesASecond}`);
  }

  admit(child: ChildProcess): void {
    this.set('cgroup.procs', String(child.pid));
  }

  private set(file: string, text: string): void {
    writeFileSync(join(this.group, file), text);
  }
}
