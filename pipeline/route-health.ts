import type { AlertOrder } from '../alert/alerts.js';
import { wallClock } from '../events/time.js';

/** Which routes are failing. It tells the engine of each lasting change, so that the other routes hear of it. */
export class RouteHealth {
  /** By name. A route is not here until it has been tried, since the engine may know of a failure from before a restart. */
  private readonly routes = new Map<string, { cause: string | undefined; told: 'failing' | 'working' | undefined }>();

  constructor(private readonly tell: (order: AlertOrder) => unknown) {}

  /** Why the latest try failed, by name. */
  get failures(): Map<string, string> {
    return new Map([...this.routes].flatMap(([name, { cause }]) => (cause === undefined ? [] : [[name, cause]])));
  }

  note(name: string, cause: string | undefined, isLasting: boolean): void {
    const before = this.routes.get(name)?.told;
    const told = isLasting ? (cause === undefined ? 'working' : 'failing') : before;
    this.routes.set(name, { cause, told });
    if (told !== before) this.tell({ action: 'route', name, at: wallClock(), cause });
  }

  keep(names: readonly string[]): void {
    for (const name of this.routes.keys()) if (!names.includes(name)) this.routes.delete(name);
  }
}
