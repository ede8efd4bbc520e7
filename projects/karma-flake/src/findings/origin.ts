import type { Observation } from '../model/messages';
import type { Frame } from '../sources/build';

/** Code that only passes a call on, and so is never the one that asked for it. */
const PLUMBING = new Set([
  'karma-flake',
  'zone.js',
  'rxjs',
  'rxjs-compat',
  'tslib',
  'core-js',
  'bundler',
  '@babel/runtime',
]);

/** Who started a piece of work, read from its stack. */
export interface Origin {
  frames: Frame[];
  /** The first frame that is no plumbing: the code that asked for it. */
  starter: Frame | undefined;
  /** The first frame of the project's own. */
  site: Frame | undefined;
  /** It was RxJS that called the browser. */
  viaRxjs: boolean;
}

export function originOf({ kind }: Pick<Observation, 'kind'>, frames: Frame[]): Origin {
  const caller = frames.find(({ library }) => library !== 'karma-flake' && library !== 'zone.js');
  const viaRxjs = caller?.library === 'rxjs';
  const passesOn = ({ library = '', name }: Frame): boolean =>
    PLUMBING.has(library) ||
    // `valueChanges.pipe(debounceTime(…))` is the subscriber's timer, not that of the form.
    (viaRxjs &&
      (library === '@angular/forms' || /EventEmitter_?\.(emit|next|subscribe)$/.test(name))) ||
    // `Renderer2.listen` and `Renderer2.appendChild` act for their caller.
    ((kind === 'listener' || kind === 'dom') && library === '@angular/platform-browser');
  return {
    frames,
    starter: frames.find((frame) => !passesOn(frame)),
    site: frames.find(({ library }) => library === undefined),
    viaRxjs,
  };
}

/** Whether the project's code called the library that started it, with no framework between. */
export function isCalledDirectly({ frames, starter, site }: Origin): boolean {
  if (!starter || !site) return false;
  const between = frames.slice(frames.indexOf(starter) + 1, frames.indexOf(site));
  return between.every(({ library }) => !library?.startsWith('@angular/'));
}
