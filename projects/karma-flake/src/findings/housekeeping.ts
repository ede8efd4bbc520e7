import { CDK_HELPER, FRAMEWORK, NEXT_TURN } from '../model/housekeeping';
import type { Kind } from '../model/kinds';
import { isCalledDirectly, isRethrownByRxjs, type Origin } from './origin';
import type { Observation } from '../model/observations';

interface BuiltInIgnore {
  kinds: readonly Kind[];
  why: string;
  matches(observation: Observation, origin: Origin): boolean;
}

const WORK: readonly Kind[] = ['timer', 'clock', 'listener', 'observer', 'animation', 'promise'];

const startedBy =
  (libraries: RegExp) =>
  (_: Observation, { starter }: Origin): boolean =>
    libraries.test(starter?.library ?? '');
const named =
  (subjects: RegExp) =>
  ({ subject }: Observation): boolean =>
    subjects.test(subject);

/** What is no finding by itself. If it throws later or logs, that is reported all the same. */
export const HOUSEKEEPING: readonly BuiltInIgnore[] = [
  {
    kinds: WORK,
    why: 'Angular, Material, the CDK and Jasmine schedule change detection, focus, layout and time limits this way. A project cannot cancel it.',
    matches: startedBy(FRAMEWORK),
  },
  {
    kinds: WORK,
    why: "Karma's plugins and test helpers set themselves up on first use.",
    matches: startedBy(/^(karma|ng-mocks$|@ngneat\/spectator$|@testing-library\/)/),
  },
  {
    kinds: WORK,
    why: 'With only RxJS or zone.js on the stack, it is a scheduler flushing its queue; what it runs is judged by itself.',
    matches: ({ stack }, { starter }) => stack !== undefined && starter === undefined,
  },
  {
    kinds: ['timer'],
    why: "webpack's time limit for loading a lazy chunk. What the chunk then runs is judged by itself.",
    matches: (_, { frames }) => frames.some(({ name }) => name.endsWith('__webpack_require__.l')),
  },
  {
    kinds: ['timer', 'clock'],
    why: 'RxJS throws an unhandled error from a timeout. The error is the finding.',
    matches: (_, { frames }) => isRethrownByRxjs(frames),
  },
  {
    kinds: ['timer'],
    why: "A library's component puts off its layout to the next frame or task. It runs once, and only the library could cancel it.",
    matches: ({ subject }, origin) =>
      NEXT_TURN.test(subject) && origin.starter?.library !== undefined && !isCalledDirectly(origin),
  },
  {
    kinds: ['animation'],
    why: "Material's enter and exit animations. The overlay that holds one is the finding.",
    matches: named(/^CSS .* on <(mat-|\S*\.(mat|mdc|cdk)-)/),
  },
  {
    kinds: ['dom'],
    why: 'A library marks its own status on the page, with no call from the project.',
    matches: ({ subject }, { starter, site }) =>
      / on <\w+>$/.test(subject) && starter !== undefined && site === undefined,
  },
  {
    kinds: ['dom'],
    why: 'The CDK keeps these hidden helpers for screen readers and measuring, and reuses or replaces them.',
    matches: named(CDK_HELPER),
  },
  {
    kinds: ['dom'],
    why: "Jasmine's HTML reporter draws the results in the page.",
    matches: named(/\.jasmine[_-]html-reporter/),
  },
  {
    kinds: ['global'],
    why: 'Angular publishes its debugging and testability hooks when the first component or platform is made.',
    matches: named(
      /^window\.(ng|ng[A-Z]\w*|\$localize|get(All)?Angular\w+|frameworkStabilizers|__ng\w*|Zone)$|^document\.__ng/,
    ),
  },
  {
    kinds: ['global'],
    why: 'Bundlers, coverage tools and test helpers keep their own records on `window`.',
    matches: named(
      /^window\.(webpackChunk\w*|__coverage__|__karma\w*|ngMocks\w*|__core-js_shared__|__THREE__)$/,
    ),
  },
  {
    kinds: ['global'],
    why: 'ng-mocks caches what it knows of a class on each of its prototypes, the built-in ones too.',
    matches: named(/\.__ngMocks\w*$/),
  },
  {
    kinds: ['console'],
    why: "Jasmine's deprecation notices, and its HTML reporter's about specs with no expectations, come from no code of the project's.",
    matches: startedBy(/^(karma-)?jasmine/),
  },
];

export function isHousekeeping(observation: Observation, origin: Origin): boolean {
  return HOUSEKEEPING.some(
    ({ kinds, matches }) => kinds.includes(observation.kind) && matches(observation, origin),
  );
}
