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
    why: 'Angular, Material, the CDK or Jasmine scheduled it, and a project cannot cancel it.',
    matches: startedBy(FRAMEWORK),
  },
  {
    kinds: WORK,
    why: "Karma's plugins and test helpers set themselves up on first use.",
    matches: startedBy(/^(karma|ng-mocks$|@ngneat\/spectator$|@testing-library\/)/),
  },
  {
    kinds: WORK,
    why: 'A scheduler of RxJS or zone.js flushes its queue. What it runs is still judged.',
    matches: ({ stack }, { starter }) => stack !== undefined && starter === undefined,
  },
  {
    kinds: ['timer'],
    why: "It is webpack's time limit for a lazy chunk.",
    matches: (_, { frames }) => frames.some(({ name }) => name.endsWith('__webpack_require__.l')),
  },
  {
    kinds: ['timer', 'clock'],
    why: 'RxJS throws an unhandled error from a timeout. The error is the finding.',
    matches: (_, { frames }) => isRethrownByRxjs(frames),
  },
  {
    kinds: ['timer'],
    why: 'A library defers its layout by one frame or task, and only it could cancel that.',
    matches: ({ subject }, origin) =>
      NEXT_TURN.test(subject) && origin.starter?.library !== undefined && !isCalledDirectly(origin),
  },
  {
    kinds: ['timer'],
    why: 'jsdom fires its own events, such as `storage`, from a timeout.',
    matches: ({ subject }, { starter }) => NEXT_TURN.test(subject) && starter?.library === 'jsdom',
  },
  {
    kinds: ['animation'],
    why: 'Material animates an overlay. The overlay is the finding.',
    matches: named(/^CSS .* on <(mat-|\S*\.(mat|mdc|cdk)-)/),
  },
  {
    kinds: ['dom'],
    why: 'A library marks its own status on the page, unasked.',
    matches: ({ subject }, { starter, site }) =>
      / on <\w+>$/.test(subject) && starter !== undefined && site === undefined,
  },
  {
    kinds: ['dom'],
    why: 'The CDK reuses its hidden helpers for screen readers and measuring.',
    matches: named(CDK_HELPER),
  },
  {
    kinds: ['dom'],
    why: "Jasmine's HTML reporter draws the results in the page.",
    matches: named(/\.jasmine[_-]html-reporter/),
  },
  {
    kinds: ['global'],
    why: 'Angular publishes its debugging and testability hooks on first use.',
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
    why: 'ng-mocks keeps caches on prototypes, built-in ones too.',
    matches: named(/\.__ngMocks\w*$/),
  },
  {
    kinds: ['console'],
    why: 'Jasmine and its HTML reporter print notices of their own.',
    matches: startedBy(/^(karma-)?jasmine/),
  },
];

export function isHousekeeping(observation: Observation, origin: Origin): boolean {
  return HOUSEKEEPING.some(
    ({ kinds, matches }) => kinds.includes(observation.kind) && matches(observation, origin),
  );
}
