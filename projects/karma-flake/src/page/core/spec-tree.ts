import { ROOT } from '../../model/observations';
import { Owner } from './owner';

/** The page's specs and suites, numbered as they are declared. */
export class SpecTree {
  /** The suite that holds all the others. */
  readonly root: Owner = new Owner(ROOT, undefined, false);
  /** By index. */
  readonly owners: Owner[] = [];

  add(parent: Owner, isSpec: boolean, title: string): Owner {
    const owner = new Owner(this.owners.length, parent, isSpec, title);
    this.owners.push(owner);
    return owner;
  }

  /** The innermost suite that holds every spec. */
  outermost(): Owner {
    const specs = this.owners.filter((owner) => owner.isSpec);
    const holdsAll = (suite: Owner): boolean => specs.every((spec) => suite.encloses(spec));
    return specs[0]?.parent?.closest(holdsAll) ?? this.root;
  }

  /** For each spec of the order and each suite around one: where in the order it begins. */
  ranksIn(order: readonly number[]): Map<Owner, number> {
    const ranks = new Map<Owner, number>();
    order.forEach((index, rank) => {
      let owner = this.owners[index];
      for (; owner && !ranks.has(owner); owner = owner.parent) ranks.set(owner, rank);
    });
    return ranks;
  }
}
