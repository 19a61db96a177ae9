// What has changed since it was last installed or built.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const NOT_SOURCE = new Set(['node_modules', 'dist', 'test', 'docs', 'clients', 'gridlog-data']);
const SOURCE_FILE = /\.(tsx?|js|json|css|html|svg)$/;
/** Users' reports and services land at the top, and are no source. */
const AT_THE_TOP = ['package.json', 'package-lock.json', 'tsconfig.json'];

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function newestSource(folder) {
  const times = readdirSync(folder, { withFileTypes: true }).map((entry) => {
    const path = join(folder, entry.name);
    if (entry.name.startsWith('.') || NOT_SOURCE.has(entry.name)) return 0;
    if (entry.isDirectory()) return newestSource(path);
    return (folder === '.' ? AT_THE_TOP.includes(entry.name) : SOURCE_FILE.test(entry.name)) ? changedAt(path) : 0;
  });
  return Math.max(0, ...times);
}

export const needsInstall = () => changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json');
export const needsBuild = () => changedAt('dist/.built') < newestSource('.');
