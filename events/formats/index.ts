import type { TextFormat } from './format.js';
import { gridftp } from './gridftp.js';
import { netlogger } from './netlogger.js';

export const TEXT_FORMATS: readonly TextFormat[] = [netlogger, gridftp];
