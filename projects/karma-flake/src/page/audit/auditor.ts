import { emptyAudit, type AuditDepth, type SeenAssertion } from '../../model/audit';
import { describeInDetail } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import type { Owner, Step } from '../core/owner';
import { captureStack } from '../core/stack';
import { isSpy, libraryOf } from '../libraries/spies';

/** Past the framework's frames, and a matcher of the project's, to the line that asserts. */
const STACK_DEPTH = 12;

const storages = { localStorage, sessionStorage };
const { getItem } = Storage.prototype;

/** Notes every assertion. Only a trial of `fix` has one. */
export class Auditor implements Detector {
  readonly audit = emptyAudit<SeenAssertion>();
  private spec: Owner | undefined;

  constructor(
    private readonly page: Page,
    private readonly depth: AuditDepth,
  ) {
    page.framework.watchAssertions((actual) => this.begin(actual));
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

  private begin(actual: unknown): SeenAssertion {
    const { spec, step } = this.page.ownership;
    const assertion: SeenAssertion = {
      spec: spec?.index,
      stack: captureStack(STACK_DEPTH),
      value: textOf(actual),
      isInAfterAll: step?.phase === 'afterAll',
      passed: false,
    };
    this.audit.assertions.push(assertion);
    return assertion;
  }
}

function textOf(value: unknown): string {
  if (!isSpy(value)) return describeInDetail(value);
  return `a spy with ${libraryOf(value).callsOf(value).length} calls`;
}
