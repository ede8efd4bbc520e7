import type { FoundProvider } from '../libraries/test-bed';
import type { StartResponse } from '../../model/messages';
import type { Detector, Page } from '../core/detector';
import { mayWatchLoosely } from '../core/large-suite';
import type { Work } from '../core/work';
import type { Owner, Step } from '../core/owner';
import { Ledger } from '../state/ledger';
import { ModuleRoots } from '../state/module-roots';
import { PastStubs } from '../state/past-stubs';
import { ProviderRoots } from '../state/provider-roots';
import type { Author } from '../state/slot';
import type { Root, Visit } from '../state/walk';

/** In two runs, a `beforeEach` has shown which objects it shares, and what it resets in them. */
const ROUTINE_RUNS = 2;

/** Changes to provider stubs and to the project's module state: when to look, and at what. */
export class SharedState implements Detector {
  private readonly ledger: Ledger;
  private readonly providers: ProviderRoots;
  private readonly past = new PastStubs();
  private readonly modules = new ModuleRoots();
  /** Whose doing any change is that the next check finds. */
  private author: Author | undefined;
  /** Stands in for `author` while another's late work runs. */
  private late: Author | undefined;
  /** Stubs provided in a spec's body count as its start once TestBed is asked for something. */
  private providedInBody: Root[] = [];
  /** The suite whose `beforeAll` gave TestBed its providers. */
  private providedBy: Owner | undefined;
  /** The current top-level suite, and its first spec. */
  private modulesOf: Owner | undefined;
  private firstSpec: Owner | undefined;
  /** How often each suite's `beforeEach` hooks have run. */
  private readonly setUpRuns = new Map<Owner, number>();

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
    if (work) this.beforeLateWork(work.owner);
    else if (this.late) this.afterLateWork(this.late);
  }

  ownerEnded(owner: Owner): void {
    if (this.author) this.check(this.late ?? this.author);
    this.author = undefined;
    if (owner === this.modulesOf) this.sweep(owner);
    this.ledger.close(owner);
    if (this.page.pendingWork.isOpenFor(owner)) this.past.keepFor(owner, this.providers.roots);
    this.providedInBody = [];
    // Providers given in a `beforeAll` serve all of that suite's specs.
    if (this.providedBy === owner) this.providedBy = undefined;
    if (this.providedBy || (!owner.isSpec && this.providers.isEmpty)) return;
    this.past.replaceLatest(this.providers.roots);
    this.providers.clear();
  }

  runEnded(): void {
    this.ledger.finish();
  }

  /** Between specs, what has changed so far is the last one's doing. */
  private beforeLateWork(owner: Owner): void {
    this.late = { owner, role: 'other' };
    const author = this.author ?? { owner: this.page.ownership.lastSpec ?? owner, role: 'other' };
    this.check(author);
    this.checkStubsOf(owner, author);
  }

  private afterLateWork(late: Author): void {
    const { spec } = this.page.ownership;
    const changed = this.check(late).filter((visit) => visit.changed);
    if (spec) this.ledger.arrive(changed, spec);
    this.checkStubsOf(late.owner, late);
    this.late = undefined;
  }

  /** Late work may change its owner's stubs, which the running spec need not have. */
  private checkStubsOf(owner: Owner, author: Author): void {
    this.ledger.check(this.past.of(owner), author);
    if (author.owner.ended) this.ledger.close(author.owner);
  }

  private meet(roots: Root[]): void {
    const { step } = this.page.ownership;
    if (roots.length === 0 || !step) return;
    const { owner, phase } = step;
    if (phase === 'beforeAll') this.providedBy ??= owner;
    if (phase === 'body') this.providedInBody.push(...roots);
    // A stub that differs from its last reading was changed by this set-up, as far as anyone knows.
    const author: Author =
      this.author?.role === 'setUp' ? this.author : { owner, role: 'setUp', hook: owner };
    const due = this.isRoutine(author) ? roots.filter((root) => this.ledger.knows(root)) : roots;
    this.ledger.check(due, author);
  }

  /**
   * A new stub of such a hook's is made for one spec, so its first reading can wait for the hook's
   * end. That of the hook's last run may serve the next suite too.
   */
  private isRoutine({ hook }: Author): boolean {
    if (!hook || !mayWatchLoosely(this.page)) return false;
    const runs = this.setUpRuns.get(hook) ?? 0;
    return runs >= ROUTINE_RUNS && runs < hook.specCount - 1;
  }

  private check(author: Author): Visit[] {
    if (this.mayPassOverModules(author)) {
      return this.ledger.check(this.providers.roots, author).concat(this.modules.visits);
    }
    const recent = (this.late ? this.author : author)?.owner.isSpec ? [] : this.past.last();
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
    if (role !== 'setUp' || !hook || !owner.isSpec || this.late) return false;
    const runs = this.setUpRuns.get(hook) ?? 0;
    this.setUpRuns.set(hook, runs + 1);
    return runs > 0 && !this.ledger.hasChanged(this.modules.changedBefore);
  }

  private enterTop(top: Owner): void {
    this.modulesOf = top;
    this.firstSpec = undefined;
    this.setUpRuns.clear();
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
