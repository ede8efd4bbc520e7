import { takeWhile } from 'lodash';
import { isRenderer, PLUMBING } from '../model/housekeeping';
import type { Result } from '../model/report';
import type { Frame } from '../sources/build';
import { isSpecFile } from '../sources/bundle';
import type { Observation } from '../model/observations';

const STACK_FRAMES = 12;
/** RxJS's own frames are the first in the stack of its timeout. */
const RETHROW_FRAMES = 12;
const TEST_RUNNER = /^(karma|jasmine|@?vitest|zone\.js$)/;

/** Who started a piece of work, read from its stack. */
export interface Origin {
  frames: readonly Frame[];
  /** The first frame that is no plumbing: the code that asked for it. */
  starter: Frame | undefined;
  /** The first frame of the project's own. */
  site: Frame | undefined;
  /** It was RxJS that called the browser. */
  viaRxjs: boolean;
}

export function originOf({ kind }: Pick<Observation, 'kind'>, frames: readonly Frame[]): Origin {
  const caller = frames.find(({ library }) => library !== 'karma-flake' && library !== 'zone.js');
  const viaRxjs = caller?.library === 'rxjs';
  const passesOn = ({ library = '', name }: Frame): boolean =>
    PLUMBING.has(library) ||
    // `valueChanges.pipe(debounceTime(…))` is the subscriber's timer, not that of the form.
    (viaRxjs &&
      (library === '@angular/forms' || /EventEmitter_?\.(emit|next|subscribe)$/.test(name))) ||
    isRenderer(library, kind);
  return {
    frames,
    starter: frames.find((frame) => !passesOn(frame)),
    site: frames.find(({ library }) => library === undefined),
    viaRxjs,
  };
}

/** RxJS throws an error that no subscriber handles from a timeout. */
export function isRethrownByRxjs(frames: readonly Frame[]): boolean {
  return frames
    .slice(0, RETHROW_FRAMES)
    .some(({ name }) => /(reportUnhandledError|hostReportError)$/.test(name));
}

/** From the site outwards, the last line of the app before a spec or a framework calls it. */
export function outermostCall({ frames, site }: Origin): Frame | undefined {
  const callers = site ? frames.slice(frames.indexOf(site)) : [];
  return takeWhile(
    callers.filter(({ library = '' }) => !PLUMBING.has(library)),
    ({ library, file }) => library === undefined && !isSpecFile(file),
  ).at(-1);
}

/** Whether the project's code called the library that started it, with no framework between. */
export function isCalledDirectly({ frames, starter, site }: Origin): boolean {
  if (!starter || !site) return false;
  const between = frames.slice(frames.indexOf(starter) + 1, frames.indexOf(site));
  return between.every(({ library }) => !library?.startsWith('@angular/'));
}

/** The frames that are worth reading under a failure. A long way through libraries loses its middle. */
export function failureStack(frames: readonly Frame[]): Result['stack'] {
  return frames
    .filter(({ library = '' }) => !TEST_RUNNER.test(library))
    .filter(({ library }, index) => library === undefined || index < STACK_FRAMES / 2)
    .slice(0, STACK_FRAMES)
    .map(({ name, file, line, column }) => ({ name, file, line, column }));
}
