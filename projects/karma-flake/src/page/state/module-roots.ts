import type { StartResponse } from '../../model/messages';
import type { Owner } from '../core/owner';
import { loadModule } from '../libraries/bundlers';
import { isReference } from '../libraries/javascript';
import { methodsOf } from './reading';
import type { Root, Visit } from './walk';

/** Values read at every step of a spec. The rest is read once per top-level suite. */
const CLOSE_WATCH_BUDGET = 300;
/** Reading an object costs about as much as reading this many of its values. */
const COST_OF_AN_OBJECT = 2;

/** The exports of the project's own modules that the running spec's file uses, nearest first. */
export class ModuleRoots {
  all: Root[] = [];
  /** The part of `all` that is read at every step. */
  close: Root[] = [];
  private exports: Root[][] = [];
  private files: StartResponse['files'] = {};
  private budget = CLOSE_WATCH_BUDGET;
  private readonly costs = new Map<Root, number>();
  private readonly everChanged = new Set<Root>();

  async load({ exports, files, closely }: StartResponse): Promise<void> {
    this.files = files;
    if (closely) this.budget = Infinity;
    this.exports = await Promise.all(
      exports.map(async ({ module, name }) => {
        const value = (await loadModule(module))[name];
        if (!isReference(value)) return [];
        return [{ label: name, value, isStub: false }, ...prototypeRoot(value, name)];
      }),
    );
  }

  /** `look` takes a reading. What has changed before is watched closely, then the nearest that fit. */
  enter(suite: Owner, look: (roots: Root[]) => readonly Visit[]): void {
    this.all = (this.files[suite.index] ?? []).flatMap((index) => this.exports[index] ?? []);
    const unread = this.all.filter((root) => !this.costs.has(root));
    for (const root of unread) this.costs.set(root, 0);
    for (const { root, watched } of look(unread)) {
      const cost = COST_OF_AN_OBJECT + watched.last.length / 2;
      this.costs.set(root, (this.costs.get(root) ?? 0) + cost);
    }
    let left = this.budget;
    this.close = this.all.filter((root) => {
      const cost = this.everChanged.has(root) ? 0 : this.costs.get(root) || COST_OF_AN_OBJECT;
      if (cost > left) return false;
      left -= cost;
      return true;
    });
  }

  noteChanges(visits: readonly Visit[]): void {
    for (const { root, before } of visits) if (before && !root.isStub) this.everChanged.add(root);
  }
}

/** Where a class keeps its methods. None for any other value. */
export function prototypeRoot(type: unknown, name: string): Root[] {
  const value = methodsOf(type);
  return value ? [{ label: `${name}.prototype`, value, isStub: false }] : [];
}
