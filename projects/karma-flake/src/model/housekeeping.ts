// What the page and the server must agree on to tell housekeeping from a leak.
import type { Kind } from './kinds';

const RENDERERS = ['@angular/platform-browser', '@angular/animations'];

/** Packages whose own timers, listeners and observers are housekeeping. */
export const FRAMEWORK: RegExp = /^(@angular\/|jasmine-core$)/;

/** Code that only passes a call on, and so is never the one that asked for it. */
export const PLUMBING: ReadonlySet<string> = new Set([
  'karma-flake',
  'zone.js',
  'rxjs',
  'rxjs-compat',
  'tslib',
  'core-js',
  'bundler',
  '@vitest/spy',
  '@babel/runtime',
]);

/** The subjects of timers that wait only for the next frame or task. */
export const NEXT_TURN: RegExp = /^requestAnimationFrame$| 0 ms$/;

/** `Renderer2.listen` and `Renderer2.appendChild` act for their caller, with animations or without. */
export function isRenderer(library: string, kind: Kind): boolean {
  return (kind === 'listener' || kind === 'dom') && RENDERERS.includes(library);
}

/** The classes of the hidden helpers that the CDK keeps in the page. */
export const CDK_HELPER: RegExp =
  /(?:^|[.#" ])cdk-(describedby-message-container|live-announcer|visually-hidden|high-contrast|text-field-autofill)/;
