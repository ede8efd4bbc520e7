import { isTimeLimit } from '../libraries/jasmine';
import { isZoneTimerWrapper } from '../libraries/zone';
import { FRAMEWORK, isRenderer, NEXT_TURN, PLUMBING } from '../../model/housekeeping';
import type { Kind } from '../../model/kinds';
import type { Libraries } from '../../model/messages';
import { parseFrame } from '../../model/stack-frames';
import { captureStack } from './stack';
import { unwrapListener } from '../libraries/angular';

const { toString } = Function.prototype;
const GO_BETWEENS = ['karma-flake', 'zone.js'];
const CALLER_DEPTH = 16;
const PROJECT = '';

/** Shorter callbacks, such as `() => {}`, are too alike to tell whose they are. */
const MIN_CALLBACK_LENGTH = 25;

/** Jasmine's time limits run none of the project's code. For `anyone`, the server reads the stack. */
export type Starter = 'jasmine' | 'housekeeper' | 'anyone';

/** A library's own callback is housekeeping only once it has been seen to put off `layout`. */
type Caller = Starter | 'library' | 'layout';

export interface Starting {
  kind: Kind;
  subject: string;
  callback: unknown;
  /** It goes on with work that the project asked for. */
  isFollowUp: boolean;
}

/**
 * Spots the work that libraries start for themselves, which is nearly all work. The server would
 * ignore it anyway; knowing it by its callback saves taking and sending thousands of stacks.
 */
export class FrameworkCallbacks {
  /** Arrives while the first specs run. Until then nothing counts as housekeeping. */
  libraries: Libraries | undefined;
  /** By the callback's text: who starts work with it. */
  private readonly callers = new Map<string, Caller>();
  private readonly frames = new Map<string, string>();

  /** Who is now starting this work. A request is always the project's. */
  starterOf({ kind, subject, callback, isFollowUp }: Starting): Starter {
    if (kind === 'request' || !this.libraries) return 'anyone';
    const outer = textOf(callback);
    const handler = kind === 'listener' ? unwrapListener(callback, outer) : undefined;
    const text = handler ? textOf(handler) : outer;
    const caller = this.callers.get(text) ?? this.findCaller(kind, text, handler !== undefined);
    if (caller !== 'library' && caller !== 'layout') return caller;
    if (kind !== 'timer' || isFollowUp || !NEXT_TURN.test(subject)) return 'anyone';
    if (caller === 'library') {
      if (this.hasProjectFrame(captureStack())) return 'anyone';
      this.remember(text, 'layout');
    }
    return 'housekeeper';
  }

  hasProjectFrame(stack: string): boolean {
    return this.librariesIn(stack).includes(PROJECT);
  }

  /** Remembers the caller if the callback is its own, and so tells it the next time. */
  private findCaller(kind: Kind, text: string, isUnwrapped: boolean): Caller {
    if (isTimeLimit(text)) return this.remember(text, 'jasmine');
    // Where zone.js loads after the plugin, its frames alone would fill a short stack.
    if (isZoneTimerWrapper(text)) return this.remember(text, 'anyone');

    const libraries = this.librariesIn(captureStack(CALLER_DEPTH));
    const passesOn = (library: string): boolean =>
      GO_BETWEENS.includes(library) || isRenderer(library, kind);
    const library = libraries.find((each) => !passesOn(each)) ?? PROJECT;
    // A go-between passes on anyone's callback in a wrapper of its own.
    const isOwn = isUnwrapped || libraries.find((each) => each !== 'karma-flake') === library;
    const isTelling =
      isOwn && text.length >= MIN_CALLBACK_LENGTH && !text.includes('[native code]');
    const isLibrarys = isTelling && library !== PROJECT && !PLUMBING.has(library);
    const caller = FRAMEWORK.test(library) ? 'housekeeper' : isLibrarys ? 'library' : 'anyone';
    return isTelling ? this.remember(text, caller) : caller;
  }

  private remember(text: string, caller: Caller): Caller {
    this.callers.set(text, caller);
    return caller;
  }

  private librariesIn(stack: string): string[] {
    return stack.split('\n').map((line) => {
      let library = this.frames.get(line);
      if (library === undefined) this.frames.set(line, (library = this.libraryOf(line)));
      return library;
    });
  }

  private libraryOf(text: string): string {
    const frame = parseFrame(text);
    if (!frame) return 'karma-flake';
    return this.libraries?.[frame.path]?.findLast(([line]) => line <= frame.line)?.[1] ?? PROJECT;
  }
}

function textOf(callback: unknown): string {
  return typeof callback === 'function' ? toString.call(callback) : '';
}
