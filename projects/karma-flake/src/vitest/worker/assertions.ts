import type * as Vitest from 'vitest';
import type { SeenAssertion } from '../../model/audit';
import { notingMistakes } from '../../page/audit/mistakes';
import { watched } from '../../page/core/wrap';

const FLAG = 'karma-flake';

/** Counts the assertions of the running spec, and tells an auditor of each. */
export class Assertions {
  count: number = 0;
  begin: ((actual: unknown) => SeenAssertion) | undefined;
  private last: SeenAssertion | undefined;

  constructor({ Assertion, util }: typeof Vitest.chai) {
    // Each `expect()` in a spec's time calls this once.
    beforeMethods(Assertion.prototype, ['withTest'], (_args, self) => {
      this.count++;
      this.last = this.begin?.(util.flag(self as object, 'object'));
      if (!this.last) return;
      // A failed assertion throws, and so is the last one of its spec.
      this.last.passed = true;
      util.flag(self as object, FLAG, this.last);
    });
    beforeMethods(Assertion.prototype, ['toThrow', 'toThrowError'], (args, self) => {
      const seen = util.flag(self as object, FLAG) as SeenAssertion | undefined;
      if (!seen || args.length > 0) return;
      util.flag(
        self as object,
        'object',
        notingMistakes(util.flag(self as object, 'object'), seen),
      );
    });
  }

  specEnded(error: { name?: string } | undefined): void {
    if (this.last && error?.name === 'AssertionError') this.last.passed = false;
    this.last = undefined;
    this.count = 0;
  }
}

/** Chai's methods throw when their `length` is read, so these wrappers do not look like them. */
function beforeMethods(
  owner: object,
  names: string[],
  listener: (args: unknown[], self: unknown) => void,
): void {
  for (const name of names) {
    const method = watched(
      name,
      Reflect.get(owner, name),
      (args, self) => void listener(args, self),
    );
    Reflect.set(owner, name, method);
  }
}
