import type { Page } from '../core/detector';
import type { Owner } from '../core/owner';
import { captureStack } from '../core/stack';
import { onCall } from '../core/wrap';
import { CONFIGURING_METHODS, type TestBedFields } from '../libraries/test-bed';
import type { Undoable } from './variable-snapshot';

const USES = [...Object.keys(CONFIGURING_METHODS), 'overrideProvider', 'inject', 'createComponent'];

const MISUSES = {
  beforeAll:
    'the module is configured in a beforeAll, but TestBed resets it around each spec, so it belongs in a beforeEach',
  afterAll:
    'TestBed is used in an afterAll, so the next spec starts with a module that is already in use',
};

interface Use {
  suite: Owner;
  hook: keyof typeof MISUSES;
  stack: string;
  wasReset: boolean;
}

/** Sees TestBed being used in a hook that runs once for a whole suite. */
export class TestBedHooks {
  private readonly uses = new Map<string, Use>();
  private testBed: TestBedFields | undefined;

  constructor(private readonly page: Pick<Page, 'ownership' | 'tree' | 'framework'>) {}

  watch(testBed: TestBedFields): void {
    this.testBed = testBed;
    onCall(testBed, USES, () => {
      const { phase: hook, owner: suite } = this.page.ownership.step ?? {};
      if (!suite || (hook !== 'beforeAll' && hook !== 'afterAll')) return;
      const id = idOf(hook, suite);
      if (this.uses.get(id)?.wasReset !== false)
        this.uses.set(id, { suite, hook, stack: captureStack(), wasReset: false });
    });
    onCall(testBed, ['resetTestingModule'], () => {
      for (const use of this.uses.values()) use.wasReset = true;
    });
  }

  /** What a `beforeAll` did cannot be put back later. So it runs as a `beforeEach` from the start. */
  moveHooks(undo: readonly string[]): void {
    for (const suite of [this.page.tree.root, ...this.page.tree.owners])
      if (undo.includes(idOf('beforeAll', suite))) this.page.framework.moveHooks(suite);
  }

  /** For a spec or a suite that is about to start. */
  changes(next: Owner): Undoable[] {
    return [...this.uses]
      .filter(([, { suite, hook, wasReset }]) =>
        hook === 'beforeAll' ? suite.encloses(next) : !wasReset,
      )
      .map(([id, { suite, hook, stack }]) => ({
        id,
        group: id,
        describe: () => {
          const facts = { path: MISUSES[hook], write: { stack }, suite: suite.index };
          return { id, group: id, kind: 'test-bed', ...facts };
        },
        undo: () => {
          if (hook === 'afterAll') this.testBed?.['resetTestingModule']?.();
        },
      }));
  }
}

function idOf(hook: Use['hook'], suite: Owner): string {
  return `TestBed ${hook} ${suite.index}`;
}
