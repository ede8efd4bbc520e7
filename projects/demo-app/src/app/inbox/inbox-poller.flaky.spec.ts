import { TestBed } from '@angular/core/testing';
import { InboxPoller } from './inbox-poller';

describe('InboxPoller', () => {
  it('counts the unread messages', () => {
    const poller = TestBed.inject(InboxPoller);
    // Never stopped, so it polls during whichever specs run later.
    poller.start();
    expect(poller.unread()).toBe(1);
  });
});
