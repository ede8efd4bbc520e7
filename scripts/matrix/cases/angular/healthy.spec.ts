import { fakeAsync, TestBed, tick, waitForAsync } from '@angular/core/testing';
import { provideClonedMock } from 'karma-flake/testing';
import { Badge, settings, Users } from './users';

const stub = { current: { isAdmin: false } };

function itPromotesTheUser() {
  for (const turn of [1, 2]) {
    it(`promotes the user, turn ${turn}`, () => {
      const { users } = TestBed.createComponent(Badge).componentInstance;
      expect(users.current.isAdmin).toBe(false);
      users.current.isAdmin = true;
    });
  }
}

describe('a stub that is reset', () => {
  const reset = { current: { isAdmin: false } };
  beforeEach(() => {
    TestBed.configureTestingModule({ providers: [{ provide: Users, useValue: reset }] });
    reset.current.isAdmin = false;
  });
  itPromotesTheUser();
});

describe('a cloned stub', () => {
  const providers = [provideClonedMock(Users, stub)];
  beforeEach(() => void TestBed.configureTestingModule({ providers }));
  itPromotesTheUser();

  it('is typed', () => {
    // @ts-expect-error a wrong shape
    expect(provideClonedMock(Users, { current: { isAdmin: 'yes' } }).provide).toBe(Users);
  });
});

describe('a healthy spec', () => {
  it('reads an exported object', () => {
    expect(settings.language.length).toBe(2);
  });

  if ('Zone' in window) {
    it('uses fakeAsync', fakeAsync(() => {
      const done = jasmine.createSpy('done');
      setTimeout(done, 5000);
      tick(5000);
      expect(done).toHaveBeenCalled();
    }));

    it('uses waitForAsync', waitForAsync(() => {
      setTimeout(() => expect(stub.current.isAdmin).toBe(false), 5);
    }));
  }
});
