import type { Kind } from '../model/kinds';
import type { Libraries } from '../model/messages';
import { FRAMEWORK, parseFrame } from '../model/stack-frames';

/** Shorter callbacks, such as `() => {}`, are too alike to tell whose they are. */
const MIN_CALLBACK_LENGTH = 25;

/**
 * Spots the work that Angular and Jasmine start themselves, which is nearly all work. The server
 * would ignore it anyway; knowing it here saves taking and sending thousands of stacks.
 */
export class Housekeepers {
  /** Arrives while the first specs run. Until then nothing counts as housekeeping. */
  libraries: Libraries | undefined;
  private readonly callbacks = new Map<string, boolean>();
  private readonly frames = new Map<string, string>();

  /** Undefined for a callback that has not been seen yet. */
  isTheirCallback(callback: string): boolean | undefined {
    return this.libraries ? this.callbacks.get(callback) : false;
  }

  /** Only when the framework itself passed the callback: a go-between passes anyone's. */
  learn(callback: string, stack: string): void {
    const caller = this.firstLibrary(stack, ['karma-flake']);
    const isTelling = callback.length >= MIN_CALLBACK_LENGTH && !callback.includes('[native code]');
    this.callbacks.set(
      callback,
      isTelling && FRAMEWORK.test(caller) && caller !== '@angular/platform-browser',
    );
  }

  started(kind: Kind, stack: string): boolean {
    if (kind === 'request' || !this.libraries) return false;
    const goBetweens = ['karma-flake', 'zone.js', '@angular/platform-browser'];
    return FRAMEWORK.test(this.firstLibrary(stack, goBetweens));
  }

  private firstLibrary(stack: string, skipped: readonly string[]): string {
    for (const line of stack.split('\n')) {
      let library = this.frames.get(line);
      if (library === undefined) this.frames.set(line, (library = this.libraryOf(line)));
      if (!skipped.includes(library)) return library;
    }
    return '';
  }

  private libraryOf(text: string): string {
    const frame = parseFrame(text);
    if (!frame) return 'karma-flake';
    return this.libraries?.[frame.path]?.findLast(([line]) => line <= frame.line)?.[1] ?? '';
  }
}
