export interface Notification {
  readonly route: string;
  /** The same each time one notification is tried, so that a receiver can drop repeats. */
  readonly key: string;
  readonly body: string;
}

export interface Failure {
  readonly cause: string;
  readonly worthRetrying: boolean;
}

export interface Notifier {
  /** Safe to print. */
  readonly name: string;
  /** Undefined once delivered. Never rejects. */
  send(notification: Notification, signal: AbortSignal): Promise<Failure | undefined>;
}
