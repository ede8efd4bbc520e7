import { signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { BehaviorSubject, interval } from 'rxjs';
import { Badge, settings, Users } from './users';

describe('a shared stub', () => {
  const stub = {
    current: { isAdmin: false },
    theme: signal('light'),
    unread: new BehaviorSubject(0),
    save: jasmine.createSpy('save'),
  };
  beforeEach(() => {
    TestBed.configureTestingModule({ providers: [{ provide: Users, useValue: stub }] });
  });

  it('[mutation] changes a signal', () => {
    TestBed.inject(Users).theme.set('dark');
    expect(stub.theme()).toBe('dark');
  });

  it('[mutation] changes a Subject', () => {
    TestBed.inject(Users).unread.next(1);
    expect(stub.unread.value).toBe(1);
  });

  it('[spy] calls a spy', () => {
    TestBed.inject(Users).save();
    expect(stub.save).toHaveBeenCalled();
  });

  it('[mutation] makes the user an admin', () => {
    TestBed.inject(Users).current.isAdmin = true;
    expect(stub.current.isAdmin).toBe(true);
  });

  it('victim: shows a regular user', () => {
    const fixture = TestBed.createComponent(Badge);
    fixture.detectChanges();
    expect(fixture.nativeElement.textContent).toBe('false');
  });
});

describe('an Angular spec', () => {
  it('[timer] leaves an RxJS interval', () => {
    const polling = interval(60000).subscribe(); // site
    expect(polling.closed).toBe(false);
  });

  it('[module] changes an exported object', () => {
    settings.language = 'de';
    expect(settings.language).toBe('de');
  });
});
