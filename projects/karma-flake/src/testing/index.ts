export { cloneMock, cloneProviders, provideClonedMock } from './cloned-providers';
export type { ClonedProvider, CloneOptions } from './cloned-providers';
export type { Stub } from './stub-type';
export { finishAnimations } from './finish-animations';
export { restoreAfterAll, restoreAfterEach } from './restore';
export { waitFor } from './wait-for';
export type { WaitOptions } from './wait-for';
export { allowLeak, watchTestBed, type LeakRule } from './plugin-calls';
