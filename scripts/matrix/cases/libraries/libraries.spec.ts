import { TestBed } from '@angular/core/testing';
import { createComponentFactory, createServiceFactory, mockProvider } from '@ngneat/spectator';
import { createSelector } from '@ngrx/store';
import { MockStore, provideMockStore } from '@ngrx/store/testing';
import { render, screen } from '@testing-library/angular';
import { MockBuilder, MockInstance, MockProvider, MockRender, ngMocks } from 'ng-mocks';
import { Badge, Users } from './users';

const newStub = () => ({ current: { isAdmin: false } });

/** Gives a shared stub through a library, and then one built per spec, which is no finding. */
function describeStubs(
  library: string,
  setUp: (stub: () => Partial<Users>) => () => Promise<Users>,
) {
  describe(`${library}, with a shared stub`, () => {
    const shared = newStub();
    const getUsers = setUp(() => shared);
    it('[mutation] promotes the user', async () => {
      (await getUsers()).current.isAdmin = true;
      expect(shared.current.isAdmin).toBe(true);
    });
    it('uses the stub next', async () => {
      expect((await getUsers()).current).toBe(shared.current);
    });
  });

  describe(`${library}, with a stub per spec`, () => {
    const getUsers = setUp(newStub);
    for (const turn of [1, 2]) {
      it(`promotes the user, turn ${turn}`, async () => {
        const { current } = await getUsers();
        expect(current.isAdmin).toBe(false);
        current.isAdmin = true;
      });
    }
  });
}

describeStubs('MockProvider', (stub) => async () => {
  TestBed.configureTestingModule({ imports: [Badge], providers: [MockProvider(Users, stub())] });
  return MockRender(Badge).point.componentInstance.users;
});

describeStubs('MockBuilder.mock', (stub) => async () => {
  await MockBuilder(Badge).mock(Users, stub());
  return MockRender(Badge).point.componentInstance.users;
});

describeStubs('MockBuilder.provide', (stub) => async () => {
  await MockBuilder(Badge).provide({ provide: Users, useValue: stub() });
  return ngMocks.get(Users);
});

describeStubs('MockInstance', (stub) => {
  MockInstance.scope();
  return async () => {
    MockInstance(Users, stub);
    await MockBuilder(Badge).mock(Users);
    return MockRender(Badge).point.componentInstance.users;
  };
});

describeStubs('Spectator', (stub) => {
  const create = createComponentFactory(Badge);
  return async () => create({ providers: [{ provide: Users, useValue: stub() }] }).component.users;
});

describeStubs("Spectator's mockProvider", (stub) => {
  class Host {}
  const create = createServiceFactory(Host);
  return async () => create({ providers: [mockProvider(Users, stub())] }).inject(Users);
});

describeStubs('Angular Testing Library', (stub) => async () => {
  const { fixture } = await render(Badge, { providers: [{ provide: Users, useValue: stub() }] });
  await screen.findByText(/true|false/);
  return fixture.componentInstance.users;
});

describeStubs("Angular Testing Library's componentProviders", (stub) => async () => {
  const componentProviders = [{ provide: Users, useValue: stub() }];
  return (await render(Badge, { componentProviders })).fixture.componentInstance.users;
});

describe('NgRx', () => {
  const initialState = { names: ['b', 'a'] };
  const selectNames = (state: object) => (state as typeof initialState).names;
  const selectCount = createSelector(selectNames, (names) => names.length);
  const selectFirst = createSelector(selectNames, (names) => names[0]);
  const store = () => TestBed.inject(MockStore);
  beforeEach(() => {
    TestBed.configureTestingModule({ providers: [provideMockStore({ initialState })] });
  });

  it('sets a state and resets its selector', () => {
    store().setState({ names: [] });
    store().overrideSelector(selectFirst, 'z');
    expect(store().selectSignal(selectFirst)()).toBe('z');
    store().resetSelectors();
  });

  it('[mutation] sorts the initial state in place', () => {
    expect(store().selectSignal(selectNames)().sort()).toEqual(['a', 'b']);
  });

  it('uses the initial state next', () => {
    expect(store().selectSignal(selectNames)().length).toBe(2);
  });

  it('[selector] overrides a selector', () => {
    store().overrideSelector(selectCount, 9);
    expect(store().selectSignal(selectCount)()).toBe(9);
  });
});
