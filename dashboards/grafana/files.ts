// The folder that `gridlog grafana` writes. The same release always gives the same bytes.
import { posix } from 'node:path';
import { stringify } from 'yaml';
import { buildDashboard, uidOf } from './dashboard.js';
import { INFLUXDB } from './influxdb.js';
import { LAYOUTS } from './layouts.js';
import { POSTGRES } from './postgres.js';
import type { Source } from './source.js';

export interface GrafanaFiles {
  /** Their text, by their path within the folder. */
  readonly files: Map<string, string>;
  readonly dashboards: { uid?: string; title?: string; file: string }[];
  /** The variables that Grafana needs in its environment. */
  readonly environment: string[];
}

function addSource(source: Source, seenAt: string, { files, dashboards, environment }: GrafanaFiles): void {
  const [uid, folder] = [uidOf(source), `dashboards/${source.name}`];
  for (const name of Object.keys(LAYOUTS)) {
    const [dashboard, file] = [buildDashboard(source, name), `${folder}/${name}.json`];
    files.set(file, `${JSON.stringify(dashboard, null, 2)}\n`);
    dashboards.push({ uid: dashboard.uid, title: dashboard.title, file });
  }

  const datasources = [{ name: uid, uid, type: source.plugin, access: 'proxy', ...source.connection }];
  files.set(`provisioning/datasources/${uid}.yaml`, stringify({ apiVersion: 1, datasources }));
  environment.push(...(JSON.stringify(source.connection).match(/(?<=\$)\w+/g) ?? []));

  // Grafana would take a lone $ for the start of a variable.
  const path = posix.join(seenAt, folder).replaceAll('$', () => '$$');
  const providers = [
    { name: uid, type: 'file', folder: `gridlog (${source.title})`, folderUid: uid, options: { path } },
  ];
  files.set(`provisioning/dashboards/${uid}.yaml`, stringify({ apiVersion: 1, providers }));
}

/** `seenAt` is the path under which Grafana will find the folder. */
export function grafanaFiles(seenAt: string, only?: Source['name']): GrafanaFiles {
  const all: GrafanaFiles = { files: new Map(), dashboards: [], environment: [] };
  for (const source of [POSTGRES, INFLUXDB]) if ((only ?? source.name) === source.name) addSource(source, seenAt, all);
  return all;
}
