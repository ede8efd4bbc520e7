import { TestBed } from '@angular/core/testing';
import { InboxPoller } from './inbox-poller';

describe('InboxPoller, fixed', () => {
  afterEach(() => TestBed.inject(InboxPoller).stop());

  it('counts the unread messages', () => {
    const poller = TestBed.inject(InboxPoller);
    poller.start();
    expect(poller.unread()).toBe(1);
  });
});
