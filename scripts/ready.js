// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work on a fresh clone.
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const NOT_SOURCE = new Set(['node_modules', 'dist', 'test', 'docs', 'gridlog-data']);
const SOURCE_FILE = /\.(tsx?|js|json|css|html|svg)$/;

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function newestSource(folder) {
  const times = readdirSync(folder, { withFileTypes: true }).map((entry) => {
    const path = join(folder, entry.name);
    if (entry.name.startsWith('.') || NOT_SOURCE.has(entry.name)) return 0;
    if (entry.isDirectory()) return newestSource(path);
    return SOURCE_FILE.test(entry.name) ? changedAt(path) : 0;
  });
  return Math.max(0, ...times);
}

function run(command) {
  const { status } = spawnSync(command, { stdio: 'inherit', shell: true });
  if (status !== 0) process.exit(status ?? 1);
}

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')) {
  console.error('Installing dependencies. SQLite takes a few minutes where it has to be compiled.');
  run('npm ci --include=dev');
}
if (changedAt('dist/.built') < newestSource('.')) run('npm run --silent build');
