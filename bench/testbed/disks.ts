// A small rate-limited disk for each end. Both live in memory, so they load neither each other nor the machine's disk.
import type { ChildProcess } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmdirSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { IoLimit } from './io-limit.js';
import type { End } from './network.js';
import { run, script, type Rig } from './rig.js';

const DISK_BYTES = 128 * 2 ** 20;
const BYTES_A_SECOND = 50e6;
const HOG_FILE = { name: 'other.dat', bytes: 4 * 2 ** 20 };

export class Disks {
  private readonly root: string;
  private readonly ioLimit: IoLimit;

  constructor(private readonly rig: Rig) {
    this.ioLimit = new IoLimit(rig);
    this.root = mkdtempSync(join(tmpdir(), 'gridlog-disks-'));
    rig.undo(() => rmdirSync(this.root));
    this.mount(this.root, '-t', 'tmpfs', '-o', 'mode=700', 'tmpfs');
    this.make('sender');
    this.make('receiver');
  }

  folder(end: End): string {
    return join(this.root, end);
  }

  /** Only the processes that are admitted are held to the disks' speed. */
  admit(child: ChildProcess): void {
    this.ioLimit.admit(child);
  }

  /** Reads and writes are limited apart, so the competitor must do what that end does. */
  compete(end: End, seconds: number): Promise<void> {
    const file = join(this.folder(end), HOG_FILE.name);
    const hog = script('disk-hog.js', end === 'sender' ? 'read' : 'write', file, String(seconds));
    return this.rig.task(hog, (child) => this.admit(child));
  }

  private make(end: End): void {
    const folder = this.folder(end);
    const image = `${folder}.img`;
    writeFileSync(image, '');
    truncateSync(image, DISK_BYTES);
    // With no journal and no lazy set-up, the file system does no I/O of its own accord.
    run('mkfs.ext4', '-q', '-b', '4096', '-O', '^has_journal', '-E', 'lazy_itable_init=0', image);
    mkdirSync(folder);
    this.mount(folder, '-o', 'loop,noatime', image);
    writeFileSync(join(folder, HOG_FILE.name), Buffer.alloc(HOG_FILE.bytes), { flush: true });
    this.ioLimit.limit(run('mountpoint', '--fs-devno', folder), BYTES_A_SECOND);
  }

  private mount(folder: string, ...what: string[]): void {
    run('mount', ...what, folder);
    // Lazily, since the kernel lets go of a loop device's image only some time after it is unmounted.
    this.rig.undo(() => run('umount', '--lazy', folder));
  }
}
