// The messages of `karma-flake/testing`. They run in the page, so this file imports nothing.

const UNCLONEABLE = {
  'private-fields': 'its class has #private members, which no copy can have',
  'bound-function': 'this function is tied to the original object, and would act on it',
  'derived-signal': 'this signal would keep reading the original stub',
  proxy: 'it is a proxy that makes up its properties',
};

export type Obstacle = keyof typeof UNCLONEABLE;

export function cannotClone(path: string, obstacle: Obstacle): string {
  return (
    `Cannot clone ${path}: ${UNCLONEABLE[obstacle]}. ` +
    'Build the stub anew for each spec, as in { provide: Token, useFactory: () => new Stub() }, ' +
    'or list this value in the "share" option to leave it shared.'
  );
}

export function notAProviderList(given: string): string {
  return `cloneProviders needs an array of providers, and got ${given}.`;
}

export function missingToken(): string {
  return 'provideClonedMock got no token. A circular import can leave a class undefined.';
}

export function missingStub(token: string): string {
  return (
    `provideClonedMock got no stub for ${token}. ` +
    'If a beforeEach assigns the stub, call provideClonedMock after that.'
  );
}

export function waitedInVain(timeout: number, reason: string): string {
  return `waitFor gave up after ${timeout} ms. The last attempt failed with: ${reason}`;
}

export function returnedNothingUseful(result: false | null): string {
  return `The assertion returned ${result}.`;
}

export function neverSettled(): string {
  return 'The promise that the assertion returned did not settle.';
}

export function fakeClockHint(): string {
  return 'jasmine.clock() is installed, and waitFor does not advance it: call tick() first.';
}

export function notAnAssertion(given: string): string {
  return `waitFor needs a function to retry, as in waitFor(() => expect(...)), and got ${given}.`;
}

export function notADuration(option: string, given: unknown): string {
  return `waitFor needs a finite number of milliseconds as "${option}", and got ${String(given)}.`;
}

export function notAnElement(given: string): string {
  return `finishAnimations needs an element, such as fixture.nativeElement, and got ${given}.`;
}

export function endlessAnimations(rounds: number): string {
  return `finishAnimations gave up after ${rounds} rounds: each animation that ends starts another.`;
}
