import { inject, Injectable, signal } from '@angular/core';
import { interval, startWith, Subscription } from 'rxjs';

@Injectable({ providedIn: 'root' })
export class InboxApi {
  private received = 0;

  /** Stands in for a server on which mail keeps arriving. */
  countUnread(): number {
    return ++this.received;
  }
}

@Injectable({ providedIn: 'root' })
export class InboxPoller {
  readonly unread = signal(0);
  private readonly api = inject(InboxApi);
  private polling?: Subscription;

  start(): void {
    this.stop();
    this.polling = interval(5000)
      .pipe(startWith(0))
      .subscribe(() => this.unread.set(this.api.countUnread()));
  }

  stop(): void {
    this.polling?.unsubscribe();
  }
}
