// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work on a fresh clone.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { needsBuild, needsInstall } from './stale.js';

function run(command) {
  const { status } = spawnSync(command, { stdio: 'inherit', shell: true });
  if (status !== 0) process.exit(status ?? 1);
}

if (needsInstall()) {
  // Where SQLite's binary cannot be downloaded, nor can Node's headers, but most installations have their own.
  const prefix = join(process.execPath, '../..');
  if (existsSync(join(prefix, 'include/node/common.gypi'))) process.env.npm_config_nodedir ??= prefix;
  process.env.JOBS ??= 'max';
  console.error('Installing dependencies. SQLite takes a few minutes where it has to be compiled.');
  run('npm ci --include=dev');
}
if (needsBuild()) run('npm run --silent build');
