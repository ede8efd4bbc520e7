import type { StartResponse } from '../../model/messages';
import type { Owner } from '../core/owner';
import type { Root, Visit } from './walk';
import { loadModule } from '../libraries/bundlers';
import { isReference } from '../libraries/javascript';

/** Values read at every step of a spec. The rest is read once per top-level suite. */
const CLOSE_WATCH_BUDGET = 300;

/** Classes and functions that have no static field yet are watched closely only this near. */
const NEAREST = 5;
const STATELESS = 2;

/**
 * In a large suite, an export that has stayed as it was through this many top-level suites is
 * watched closely only for the files that import it themselves.
 */
const QUIET_SUITES = 3;

/** The exports of the project's own modules that each spec file uses. */
export class ModuleRoots {
  /** Of the current top-level suite: all that it uses, and the part that is watched closely. */
  all: Root[] = [];
  close: Root[] = [];
  /** What the last reading of `close` met, and those of them that have ever changed. */
  visits: readonly Visit[] = [];
  changedBefore: readonly Visit[] = [];
  private exports: (Root | undefined)[] = [];
  private files: StartResponse['files'] = {};
  private direct = new Set<Root | undefined>();
  private quietSuites = Infinity;
  private readonly suitesWatched = new Map<Root, number>();
  private readonly weights = new Map<Root, number>();
  private readonly everChanged = new Set<Root>();

  async load({ exports, files }: StartResponse, isLoose: boolean): Promise<void> {
    this.files = files;
    if (isLoose) this.quietSuites = QUIET_SUITES;
    this.exports = await Promise.all(
      exports.map(async ({ module, name }) => {
        const value = (await loadModule(module))[name];
        return isReference(value) ? { label: name, value, isProvided: false } : undefined;
      }),
    );
  }

  /** Returns the exports that no earlier suite has used, which still need a first reading. */
  enter(suite: Owner): Root[] {
    const { uses = [], direct = 0 } = this.files[suite.index] ?? {};
    const roots = uses.map((index) => this.exports[index]);
    this.all = roots.filter((root) => root !== undefined);
    this.direct = new Set(roots.slice(0, direct));
    return this.all.filter((root) => !this.weights.has(root));
  }

  /** Picks what to watch closely: what has changed before, then the nearest that fit the budget. */
  choose(firstVisits: readonly Visit[]): void {
    for (const { root, watched } of firstVisits) {
      this.weights.set(
        root,
        (this.weights.get(root) ?? 0) + STATELESS + watched.reading.length / 2,
      );
    }
    let budget = CLOSE_WATCH_BUDGET;
    this.close = this.all.filter((root, distance) => {
      const weight = this.weights.get(root) ?? STATELESS;
      this.weights.set(root, weight);
      if (this.everChanged.has(root)) return true;
      const isBare = weight === STATELESS && typeof root.value === 'function';
      if (weight > budget || (isBare && distance >= NEAREST)) return false;
      const suites = this.suitesWatched.get(root) ?? 0;
      if (suites >= this.quietSuites && !this.direct.has(root)) return false;
      this.suitesWatched.set(root, suites + 1);
      budget -= weight;
      return true;
    });
  }

  /** Takes a reading of `close`. */
  keep(visits: readonly Visit[]): void {
    this.noteChanges(visits);
    this.visits = visits;
    this.changedBefore = visits.filter(({ watched }) => watched.history?.slots);
  }

  noteChanges(visits: readonly Visit[]): void {
    for (const { root, changed } of visits) {
      if (changed) this.everChanged.add(root);
    }
  }
}
