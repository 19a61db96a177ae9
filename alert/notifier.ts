import type { Message } from './message.js';

export interface Notification {
  readonly route: string;
  /** The same each time one notification is tried, so that a receiver can drop repeats. */
  readonly key: string;
  readonly incident: string;
  /** Whether the incident goes on after it. */
  readonly isOpen: boolean;
  /** A `Message`, as JSON. */
  readonly body: string;
}

export interface Delivery {
  readonly key: string;
  readonly message: Message;
  /** The page's address, for links. */
  readonly page: string;
}

export interface Failure {
  readonly cause: string;
  readonly worthRetrying: boolean;
}

export interface Notifier {
  /** Safe to print. */
  readonly name: string;
  /** Set if the receiver forgets an alert that it is not told of again this often. */
  readonly resendEveryMs?: number;
  /** Undefined once delivered. */
  send(delivery: Delivery, signal: AbortSignal): Promise<Failure | undefined>;
}
