import type { Kind, ProvenKind } from '../model/kinds';
import { isRethrownByRxjs, type Origin } from './origin';
import type { Abort } from '../model/report';
import type { Note, Observation } from '../model/observations';

const TITLES: Record<Kind | ProvenKind, string> = {
  mutation: 'Shared stub changed',
  spy: 'Shared spy not reset',
  module: 'Module state changed',
  selector: 'Selector left overridden',
  timer: 'Timer left running',
  request: 'Request left open',
  animation: 'Animation left running',
  observer: 'Observer left connected',
  promise: 'Promise never settled',
  clock: 'Fake time left behind',
  listener: 'Listener left attached',
  dom: 'Page left changed',
  storage: 'Storage left changed',
  location: 'Location left changed',
  global: 'Global left changed',
  console: 'Unexpected console output',
  'late-error': 'Error after its spec ended',
  'late-expect': 'Expectation after its spec ended',
  reload: 'Full page reload',
  variable: 'Variable left changed',
  browser: "Browser's object left changed",
  setting: "Jasmine's setting left changed",
  database: 'Database left behind',
  'test-bed': 'TestBed used in the wrong hook',
};

export const NO_ERROR_HANDLER = 'has no error handler';

const UNWATCHED = 'karma-flake could not watch this run';

export const HOW_TO_GO_DEEP = 'run with KARMA_FLAKE_DEEP=true, or set settle: true';

export const BROKE_NOTHING = 'A hunt ran all its users directly after it, and none failed.';

export const IN_DOUBT = 'Only a settling trial can tell whether this is a leak.';

export const NO_TEARDOWN =
  "TestBed runs with destroyAfterEach: false. Components then outlive their spec, and services' ngOnDestroy never runs. That is behind many leaks: remove the option first.";

/** For when the spec's source gives no better answer. */
export const ADVICE: Record<Kind, string> = {
  mutation: 'build the stub, and what it holds, in a beforeEach',
  spy: 'create the spy in a beforeEach',
  module: 'change a copy, or put it back in afterEach',
  selector: 'afterEach(() => store.resetSelectors())',
  timer: 'cancel it in ngOnDestroy or afterEach, or let it finish: await waitFor(…) or fakeAsync',
  request: 'stub the service or use provideHttpClientTesting(); otherwise await or close it',
  animation: 'await finishAnimations(element) before the spec ends',
  observer: 'call disconnect() in ngOnDestroy or afterEach',
  promise: 'resolve or reject it before the spec ends',
  clock: 'afterEach(() => jasmine.clock().uninstall())',
  listener: 'remove it in ngOnDestroy or afterEach, or add it with an AbortSignal',
  dom: 'close, remove or restore it in ngOnDestroy or afterEach',
  storage: 'remove it in afterEach',
  location: 'use provideLocationMocks(), or history.replaceState(…) in afterEach',
  global: 'use spyOn or spyOnProperty, which Jasmine undoes, or put it back in afterEach',
  console: 'mend what it reports, or expect it with spyOn(console, …)',
  'late-error': 'await the work in the spec, e.g. await waitFor(…), or cancel it on destroy',
  'late-expect': 'make the spec wait for it: await waitFor(() => expect(…))',
  reload: 'stub the code that navigates, or call preventDefault() on the event',
};

const ABORTS: Record<Abort['reason'], string> = {
  error: 'an error outside any spec ended the run',
  load: 'an error was thrown while the files loaded',
  reload: 'the page was reloaded or left',
  hang: 'the browser stopped answering',
  disconnect: 'the browser crashed or disconnected',
  stopped: 'the run was stopped',
};

/** Also for kinds that a later version wrote into a report. */
export function titleOf(kind: string): string {
  return TITLES[kind as Kind] ?? kind;
}

/** The first part of a stub's path: its provider token, or the name that it is exported by. */
export function tokenOf(subject: string): string {
  return /^[^.[(\s]*/.exec(subject)?.[0] ?? '';
}

/** The rest of a stub's path, such as `.user.name`. */
export function pathOf(subject = ''): string {
  return subject.slice(tokenOf(subject).length);
}

export function subjectOf({ kind, subject }: Observation, { viaRxjs, starter }: Origin): string {
  const isWork = kind === 'timer' || kind === 'listener' || kind === 'observer';
  const what = kind === 'timer' && viaRxjs ? subject.replace(/^set\w+/, 'RxJS timer') : subject;
  return isWork && starter?.library ? `${what} (${starter.library})` : what;
}

export function messageOf({
  kind,
  subject,
  change,
  detail,
}: Pick<Observation, 'subject' | 'change' | 'detail'> & { kind: Kind | ProvenKind }): string {
  const rest = change ? `: ${change.from} → ${change.to}` : detail ? `: ${detail}` : '';
  return `${titleOf(kind)}: ${subject}${rest}`;
}

export function fixFor(
  { kind, subject, hasNoTeardown }: Observation,
  { starter, frames }: Origin,
): string {
  if (kind === 'late-error' && isRethrownByRxjs(frames))
    return `a subscription ${NO_ERROR_HANDLER}: give it one, or catch the error before it gets there`;
  if (kind === 'clock' && subject.startsWith('fake '))
    return 'tick() until it has run, or clear it, before the spec ends';
  if (kind === 'timer' && starter?.library)
    return `stub or shut down ${starter.library} in this spec, or let it finish`;
  // Without a teardown, `ngOnDestroy` comes too late or never.
  const inTime = 'in afterEach, or turn destroyAfterEach on';
  return hasNoTeardown ? ADVICE[kind].replace('in ngOnDestroy or afterEach', inTime) : ADVICE[kind];
}

/** For what a `beforeAll` or an `afterAll` left. */
export function fixForSuite(observation: Observation, origin: Origin): string {
  return observation.stub === undefined
    ? fixFor(observation, origin).replace('afterEach', 'afterAll')
    : "put it back in this describe's afterAll";
}

export function abortMessage(reason: Abort['reason'], detail?: string): string {
  return detail ? `${ABORTS[reason]}: ${detail}` : ABORTS[reason];
}

/** For `run.errors`. No retry makes up for it. */
export function unwatchedError(cause: string): { message: string } {
  return { message: `${UNWATCHED}, so it cannot pass in 'fail' mode: ${cause}` };
}

export function isUnwatchedError({ message }: { message: string }): boolean {
  return message.startsWith(UNWATCHED);
}

export function noteText(note: Note): string {
  switch (note.about) {
    case 'fault':
      return `karma-flake had a fault in its "${note.part}" part, and may have missed leaks there (${note.error}). The specs are not affected.`;
    case 'no-test-bed':
      return "TestBed was not found, so provider stubs were not watched. Call watchTestBed(getTestBed()) from 'karma-flake/testing' in the test set-up file.";

    case 'large-stub':
      return `${note.subject} was watched only in part: it has more than ${note.limit} objects (flake.maxObjects), a list of 10,000 items, or an object with over 100,000 keys.`;
  }
}
