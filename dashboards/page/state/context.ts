import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Answer, Asked, Pulse, Question } from '../../api.js';
import type { About } from '../../report/data.js';
import type { Clock } from './clock.js';
import type { Place } from './place.js';
import type { Shown } from './range.js';

/** The server, or what a report holds. */
export type Ask = <Name extends Question>(name: Name, asked: Asked<Name>, signal: AbortSignal) => Promise<Answer<Name>>;

export interface Page {
  readonly ask: Ask;
  /** There is one of these two. */
  readonly pulse?: Pulse;
  readonly report?: About;
  readonly place: Place;
  readonly range: Shown;
  /** The server's time, or a report's end. */
  readonly now: number;
  readonly clock: Clock;
  readonly theme: string;
}

export const PageContext = createContext<Page | undefined>(undefined);
export const usePage = (): Page => useContext(PageContext) as Page;
