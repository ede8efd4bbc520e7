import { Observations } from '../../src/page/core/observations';
import { Owner, type StepPhase } from '../../src/page/core/owner';
import { Ownership } from '../../src/page/core/ownership';

Object.assign(globalThis, { Node: class {} });

/** The page's core with no browser behind it, and one suite with a `beforeEach`. */
export function fakePage({ undoes = false } = {}) {
  const events: any[] = [];
  const link: any = { send: (event: unknown) => events.push(event), shouldUndo: () => true };
  const root = new Owner(-1, undefined, false);
  const suite = Object.assign(new Owner(0, root, false), { hasSetUp: true });
  const ownership = new Ownership();
  const observations = new Observations(link, undoes);
  let next = 1;
  const page: any = {
    config: { maxObjects: 2000 },
    tree: { root, outermost: () => suite },
    traced: [],
    ...{ link, ownership, observations },
  };
  return {
    page,
    suite,
    events,
    ownership,
    observations,
    newSpec: (parent = suite) => new Owner(next++, parent, true),
    enter(owner: Owner, phase: StepPhase = 'body', declaredIn = owner) {
      const step = { owner, phase, declaredIn };
      ownership.spec = owner.isSpec ? owner : undefined;
      ownership.enterStep(step, undefined);
      return step;
    },
    /** What has been reported and not withdrawn. */
    reported: () =>
      events
        .filter(
          ({ type, id }) =>
            type === 'observed' && !events.some((e) => e.type === 'withdrawn' && e.id === id),
        )
        .map(({ observation }) => observation),
  };
}
