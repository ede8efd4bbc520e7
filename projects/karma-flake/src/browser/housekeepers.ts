import { unwrapListener } from '../adapters/angular-listeners';
import { isTimeLimit } from '../adapters/jasmine';
import { isZoneTestTimer, isZoneTimerWrapper } from '../adapters/zone';
import { FRAMEWORK, isRenderer, NEXT_TURN, PLUMBING } from '../model/housekeeping';
import type { Kind } from '../model/kinds';
import type { Libraries } from '../model/messages';
import { parseFrame } from '../model/stack-frames';
import { captureStack } from './stack';

const { toString } = Function.prototype;
const GO_BETWEENS = ['karma-flake', 'zone.js'];
const CALLER_DEPTH = 16;
const PROJECT = '';
const ZONE_TESTING = 'zone.js/testing';
const TIME_LIMIT = 'a time limit';

/** Shorter callbacks, such as `() => {}`, are too alike to tell whose they are. */
const MIN_CALLBACK_LENGTH = 25;

/** Jasmine's time limits run none of the project's code. For `anyone`, the server reads the stack. */
export type Starter = 'jasmine' | 'housekeeper' | 'anyone';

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
export class Housekeepers {
  /** Arrives while the first specs run. Until then nothing counts as housekeeping. */
  libraries: Libraries | undefined;
  /** By the callback's text: the package that starts work with it. */
  private readonly callers = new Map<string, string>();
  private readonly ofLayout = new Set<string>();
  private readonly frames = new Map<string, string>();

  /** Who is now starting this work. A request is always the project's. */
  starterOf({ kind, subject, callback, isFollowUp }: Starting): Starter {
    if (kind === 'request' || !this.libraries) return 'anyone';
    const outer = textOf(callback);
    const handler = kind === 'listener' ? unwrapListener(callback, outer) : undefined;
    const text = handler ? textOf(handler) : outer;
    const caller = this.callers.get(text) ?? this.findCaller(kind, text, handler !== undefined);
    if (caller === TIME_LIMIT) return 'jasmine';
    if (FRAMEWORK.test(caller) || caller === ZONE_TESTING) return 'housekeeper';
    const mayBeLayout = kind === 'timer' && !isFollowUp && NEXT_TURN.test(subject);
    return mayBeLayout && this.putsOffLayout(caller, text) ? 'housekeeper' : 'anyone';
  }

  /** Whether Angular or Jasmine made the call that this stack was taken in. */
  isFrameworks(stack: string): boolean {
    return FRAMEWORK.test(
      this.librariesIn(stack).find((each) => !GO_BETWEENS.includes(each)) ?? '',
    );
  }

  hasProjectFrame(stack: string): boolean {
    return this.librariesIn(stack).includes(PROJECT);
  }

  /** Remembers the caller if the callback is its own, and so tells it the next time. */
  private findCaller(kind: Kind, text: string, isUnwrapped: boolean): string {
    if (isTimeLimit(text)) return this.remember(text, TIME_LIMIT);
    if (isZoneTestTimer(text)) return this.remember(text, ZONE_TESTING);
    // Where zone.js loads after the plugin, its frames alone would fill a short stack.
    if (isZoneTimerWrapper(text)) return this.remember(text, PROJECT);

    const callers = this.librariesIn(captureStack(CALLER_DEPTH));
    const passesOn = (library: string): boolean =>
      GO_BETWEENS.includes(library) || isRenderer(library, kind);
    const caller = callers.find((library) => !passesOn(library)) ?? PROJECT;
    // A go-between passes on anyone's callback in a wrapper of its own.
    const isCallers = isUnwrapped || callers.find((l) => l !== 'karma-flake') === caller;
    const isTelling =
      isCallers && text.length >= MIN_CALLBACK_LENGTH && !text.includes('[native code]');
    return isTelling ? this.remember(text, caller) : caller;
  }

  private remember(text: string, caller: string): string {
    this.callers.set(text, caller);
    return caller;
  }

  /** A library's own callback, with no call of the project's behind it. */
  private putsOffLayout(caller: string, text: string): boolean {
    if (this.ofLayout.has(text)) return true;
    const isLibrarys = this.callers.has(text) && caller !== PROJECT && !PLUMBING.has(caller);
    if (!isLibrarys || this.hasProjectFrame(captureStack())) return false;
    this.ofLayout.add(text);
    return true;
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
