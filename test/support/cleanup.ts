import fc from 'fast-check';
import { runCleanups } from './scratch.js';

fc.configureGlobal({ seed: Number(process.env.SEED ?? 20070919) });
afterEach(runCleanups);
