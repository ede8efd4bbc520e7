import type { Kind } from '../model/kinds';
import type { Libraries } from '../model/messages';
import { FRAMEWORK, parseFrame } from '../model/stack-frames';
import { captureStack } from './stack';

const { toString } = Function.prototype;
const GO_BETWEENS = ['karma-flake', 'zone.js', '@angular/platform-browser'];
const CALLER_DEPTH = 14;

/** Shorter callbacks, such as `() => {}`, are too alike to tell whose they are. */
const MIN_CALLBACK_LENGTH = 25;

/**
 * Spots the work that Angular and Jasmine start themselves, which is nearly all work. The server
 * would ignore it anyway; knowing it here saves taking and sending thousands of stacks.
 */
export class Housekeepers {
  /** Arrives while the first specs run. Until then nothing counts as housekeeping. */
  libraries: Libraries | undefined;
  private readonly callbacks = new Set<string>();
  private readonly frames = new Map<string, string>();

  /** Whether it is they who are now starting this work. A request is always the project's. */
  areStarting(kind: Kind, callback: unknown): boolean {
    if (kind === 'request' || !this.libraries) return false;
    const text = typeof callback === 'function' ? toString.call(callback) : '';
    if (this.callbacks.has(text)) return true;
    const stack = captureStack(CALLER_DEPTH);
    const caller = this.firstLibrary(stack, GO_BETWEENS);
    if (!FRAMEWORK.test(caller)) return false;
    // A go-between passes on anyone's callback in a wrapper of its own.
    const isTelling = text.length >= MIN_CALLBACK_LENGTH && !text.includes('[native code]');
    if (isTelling && this.firstLibrary(stack, ['karma-flake']) === caller) this.callbacks.add(text);
    return true;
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
