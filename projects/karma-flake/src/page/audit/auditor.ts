import { emptyAudit, type AuditDepth, type SeenAssertion } from '../../model/audit';
import { describeInDetail } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import type { Owner, Step } from '../core/owner';
import { captureStack, stackOf } from '../core/stack';
import { watchCalls } from '../core/wrap';
import { expectorPrototype, type Expector } from '../libraries/jasmine';
import { isSpy } from '../libraries/jasmine-spies';

/** Past Jasmine's frames, and a matcher of the project's, to the line that asserts. */
const STACK_DEPTH = 12;
/** How Chromium and Firefox word the use of what is not there. */
const MISTAKE =
  /^(Cannot (read|set) propert|Cannot access|can't access)|is (not a function|not defined|undefined|null)/;

const storages = { localStorage, sessionStorage };
const { getItem } = Storage.prototype;

/** Notes every assertion. Only a trial of `fix` has one. */
export class Auditor implements Detector {
  readonly audit = emptyAudit<SeenAssertion>();
  private readonly open = new WeakMap<object, SeenAssertion>();
  private spec: Owner | undefined;

  constructor(
    private readonly page: Page,
    private readonly depth: AuditDepth,
  ) {
    watchCalls(expectorPrototype(), 'instantiateMatcher', ([name, , args], self): undefined =>
      this.begin(self as Expector, String(name), (args as unknown[]).length),
    );
    watchCalls(expectorPrototype(), 'processResult', ([result], self): undefined => {
      const assertion = this.open.get(self as object);
      if (assertion) assertion.passed = Boolean((result as { pass: unknown }).pass);
    });
  }

  noteAtStart(probe: number, read: () => unknown): void {
    if (this.depth !== 'set-up') return;
    try {
      this.audit.atStart[probe] = textOf(read());
    } catch {
      // The spec has yet to make it.
    }
  }

  stepStarting({ owner }: Step): void {
    if (this.depth !== 'set-up' || !owner.isSpec || owner === this.spec) return;
    this.spec = owner;
    const items = Object.entries(storages).flatMap(([name, store]) =>
      Object.keys(store).map((key) => [`${name} "${key}"`, getItem.call(store, key)]),
    );
    this.audit.stored = Object.fromEntries(items) as Record<string, string>;
  }

  runEnded(): void {
    this.page.link.send({ type: 'audited', audit: this.audit });
  }

  private begin(expector: Expector, matcher: string, given: number): undefined {
    const { spec, step } = this.page.ownership;
    const assertion: SeenAssertion = {
      spec: spec?.index,
      stack: captureStack(STACK_DEPTH),
      value: textOf(expector.actual),
      isInAfterAll: step?.phase === 'afterAll',
      passed: false,
    };
    this.audit.assertions.push(assertion);
    this.open.set(expector, assertion);
    const { actual } = expector;
    if (!matcher.startsWith('toThrow') || given > 0 || typeof actual !== 'function') return;
    expector.actual = (): unknown => {
      try {
        return actual() as unknown;
      } catch (error) {
        if (isMistake(error))
          assertion.accepted = { message: String(error), stack: stackOf(error) };
        throw error;
      }
    };
  }
}

function isMistake(error: unknown): error is Error {
  const isEngines = error instanceof TypeError || error instanceof ReferenceError;
  return isEngines && MISTAKE.test(error.message);
}

function textOf(value: unknown): string {
  return isSpy(value) ? `a spy with ${value.calls.all().length} calls` : describeInDetail(value);
}
