import type { Logger, LoggerOptions } from './api.js';
import { Lifetime } from './lifetime.js';

export type * from './api.js';

export function createLogger(options?: LoggerOptions): Logger {
  return new Lifetime(options ?? {}).logger;
}
