import type { FoundProvider } from '../../adapters/angular-test-bed';
import type { StartResponse } from '../../model/messages';
import type { Detector, Page } from '../detector';
import { mayWatchLoosely } from '../large-suite';
import type { Work } from '../work';
import type { Owner, Step } from '../owner';
import { Ledger } from '../state/ledger';
import { ModuleRoots } from '../state/module-roots';
import { ProviderRoots } from '../state/provider-roots';
import type { Author } from '../state/slot';
import type { Root, Visit } from '../state/walk';

/** Changes to provider stubs and to the project's module state: when to look, and at what. */
export class SharedState implements Detector {
  private readonly ledger: Ledger;
  private readonly providers: ProviderRoots;
  private readonly modules = new ModuleRoots();
  /** Whose doing any change is that the next check finds. */
  private author: Author | undefined;
  private interrupted: Author | undefined;
  /** The last spec's stubs, for the suite hooks that follow it. */
  private recent: { label: string; ref: WeakRef<object> }[] = [];
  /** Stubs provided in a spec's body count as its start once TestBed is asked for something. */
  private providedInBody: Root[] = [];
  /** The suite whose `beforeAll` gave TestBed its providers. */
  private providedBy: Owner | undefined;
  /** The current top-level suite, and its first spec. */
  private modulesOf: Owner | undefined;
  private firstSpec: Owner | undefined;
  private readonly setUpsRead = new Set<Owner>();

  constructor(private readonly page: Page) {
    this.ledger = new Ledger(page);
    this.providers = new ProviderRoots((roots) =>
      page.link.guard('shared state', () => {
        this.meet(roots);
        this.injecting();
      }),
    );
  }

  async prepare(start: StartResponse): Promise<void> {
    this.ledger.known = start.known ?? [];
    if (this.page.config.kinds.includes('module'))
      await this.modules.load(start, mayWatchLoosely(this.page));
  }

  provided(providers: readonly FoundProvider[]): void {
    this.meet(this.providers.add(providers));
  }

  injecting(): void {
    const { spec } = this.page.ownership;
    if (this.providedInBody.length === 0 || !spec) return;
    const setUp: Author = { owner: spec, role: 'setUp', hook: spec };
    this.ledger.arrive(this.ledger.check(this.providedInBody.splice(0), setUp), spec);
  }

  stepStarting(step: Step): void {
    const { owner, phase } = step;
    if (this.modulesOf !== owner.top && !owner.isRoot) this.enterTop(owner.top);
    const next = authorOf(step, this.page.tree.root.hasSetUp);
    const { author } = this;
    const isSame =
      author?.owner === owner && author.role === next?.role && author.hook === next.hook;
    if (isSame || (!next && phase === 'tearDown')) return;
    if (phase === 'body') {
      this.firstSpec ??= owner;
      this.ledger.arrive(this.check(author ?? { owner, role: 'setUp', hook: owner }), owner);
    } else if (author) this.check(author);
    this.author = next;
  }

  lateWork(work: Work | undefined): void {
    const { spec } = this.page.ownership;
    if (work && this.author && spec) {
      this.interrupted = this.author;
      this.check(this.author);
      this.author = { owner: work.owner, role: 'other' };
    } else if (!work && this.interrupted && this.author) {
      const changed = this.check(this.author).filter((visit) => visit.changed);
      if (spec) this.ledger.arrive(changed, spec);
      if (this.author.owner.ended) this.ledger.close(this.author.owner);
      this.author = this.interrupted;
      this.interrupted = undefined;
    }
  }

  ownerEnded(owner: Owner): void {
    if (this.author) this.check(this.author);
    this.author = undefined;
    if (owner === this.modulesOf) this.sweep(owner);
    this.ledger.close(owner);
    this.providedInBody = [];
    // Providers given in a `beforeAll` serve all of that suite's specs.
    if (this.providedBy === owner) this.providedBy = undefined;
    if (this.providedBy || (!owner.isSpec && this.providers.isEmpty)) return;
    this.recent = [...this.providers.roots].map(({ label, value }) => ({
      label,
      ref: new WeakRef(value),
    }));
    this.providers.clear();
  }

  runEnded(): void {
    this.ledger.finish();
  }

  private meet(roots: Root[]): void {
    const { step } = this.page.ownership;
    if (roots.length === 0 || !step) return;
    const { owner, phase } = step;
    if (phase === 'beforeAll') this.providedBy ??= owner;
    if (phase === 'body') this.providedInBody.push(...roots);
    // A stub that differs from its last reading was changed by this set-up, as far as anyone knows.
    const isSetUp = this.author?.role === 'setUp';
    this.ledger.check(
      roots,
      isSetUp && this.author ? this.author : { owner, role: 'setUp', hook: owner },
    );
  }

  private check(author: Author): Visit[] {
    if (this.mayPassOverModules(author)) {
      return this.ledger.check(this.providers.roots, author).concat(this.modules.visits);
    }
    const recent = author.owner.isSpec ? [] : this.recentRoots();
    const visits = this.ledger.check(
      [...this.providers.roots, ...recent, ...this.modules.close],
      author,
    );
    this.modules.keep(visits.filter(({ root }) => !root.isProvided));
    return visits;
  }

  /**
   * A `beforeEach` does much the same each time. After its first run, only module state that has
   * changed before is read for it; a change to the rest shows when the same spec's body has ended.
   */
  private mayPassOverModules({ owner, role, hook }: Author): boolean {
    if (role !== 'setUp' || !hook || !owner.isSpec || this.interrupted) return false;
    if (this.setUpsRead.has(hook)) return !this.ledger.hasChanged(this.modules.changedBefore);
    this.setUpsRead.add(hook);
    return false;
  }

  private recentRoots(): Root[] {
    return this.recent.flatMap(({ label, ref }) => {
      const value = ref.deref();
      return value ? { label, value, isProvided: true } : [];
    });
  }

  private enterTop(top: Owner): void {
    this.modulesOf = top;
    this.firstSpec = undefined;
    this.setUpsRead.clear();
    this.modules.choose(this.ledger.check(this.modules.enter(top), { owner: top, role: 'other' }));
  }

  /** Looks at the module state that was too much to read for each spec. */
  private sweep(top: Owner): void {
    if (this.modules.close.length === this.modules.all.length) return;
    const visits = this.ledger.check(this.modules.all, { owner: top, role: 'other' });
    this.modules.noteChanges(visits);
    if (this.firstSpec) this.ledger.arrive(visits, this.firstSpec, false);
  }
}

/** Undefined for Angular's own top-level hooks, whose changes go with the step beside them. */
function authorOf({ owner, phase, declaredIn }: Step, rootHasSetUp: boolean): Author | undefined {
  if (phase === 'body') return { owner, role: 'other' };
  if (owner.isSpec && declaredIn.isRoot && !rootHasSetUp) return undefined;
  const role = phase === 'setUp' || phase === 'beforeAll' ? 'setUp' : 'tearDown';
  return { owner, role, hook: declaredIn };
}
