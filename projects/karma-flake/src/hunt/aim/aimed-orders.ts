// From what the specs share to the short orders that may show a victim.
import { difference, groupBy, intersection, sortBy, union, uniq, uniqBy } from 'lodash';
import type { Finding, SpecId } from '../../model/report';
import type { SharedObject } from '../../model/variables';
import type { Suite } from '../suite';

/** A key that specs leave with ever new values, such as the time, is tried with so many. */
const MAX_VALUES = 8;
/** Changes with more users than this are tried several at a time. */
const MANY_USERS = 150;
/** A spec that takes this long has waited for something. */
const WAITS_MS = 8;
const WAITERS = { near: 4, far: 2 };
/** Kinds whose state the survey does not see, so that any spec may be a user. */
const ON_THE_PAGE = [
  'selector',
  'clock',
  'listener',
  'observer',
  'dom',
  'location',
  'global',
  'storage',
];
const PENDING = ['timer', 'request', 'promise', 'animation'];

/** One key of one object, left with one value. */
export interface SharedChange {
  /** The same for all values of the key. */
  slot: string;
  variable: number;
  by: SpecId[];
  users: SpecId[];
}

/** `writers` run first. Each of `users` then starts with just what those have left. */
export interface AimedOrder {
  writers: SpecId[];
  users: SpecId[];
  /** The changes that count as tried only if this order has run. */
  changes: SharedChange[];
}

export function changesIn(shared: readonly SharedObject[]): SharedChange[] {
  return shared.flatMap(({ variable, users, changes }, number) =>
    changes.map(({ key, by }) => ({ slot: `${number} ${key}`, variable, by, users })),
  );
}

export class AimedOrders {
  /** `durations` has the specs that may run, and how long each takes. */
  constructor(
    private readonly suite: Suite,
    private readonly durations: ReadonlyMap<SpecId, number>,
  ) {}

  /** Each change directly before its users, and then the changes of one variable or describe together. */
  forChanges(all: readonly SharedChange[], isOwn: (change: SharedChange) => boolean): AimedOrder[] {
    const changes = Object.values(groupBy(all, 'slot')).flatMap((values) =>
      values.slice(0, MAX_VALUES),
    );
    const single = [...chooseWriters(changes.filter(isOwn))].map(([writer, own]) =>
      aimedOrderOf([writer], own),
    );
    // The writer is a user too, of the same change as another spec makes it.
    const twins = single.flatMap(({ writers, changes: own }) =>
      Object.entries(
        groupBy(
          own.filter(({ by }) => by.length > 1),
          ({ by }) => difference(by, writers)[0],
        ),
      ).map(([twin, same]) => ({ writers: [twin], users: writers, changes: same })),
    );
    const groups = [
      ...Object.values(groupBy(changes, 'variable')),
      ...Object.values(groupBy(changes, ({ by }) => this.suite.describeOf(by[0] ?? ''))),
    ];
    const together = groups
      .filter(([first]) => first && isOwn(first))
      .flatMap((group) => {
        // Some changes add up, as when two specs each push an item.
        const writers = uniq(group.flatMap(({ by }) => by.slice(0, 2)));
        const { users } = aimedOrderOf(writers, group);
        const near = users.length > MANY_USERS ? this.near(writers, users) : users;
        return writers.length > 1
          ? [writers, writers.toReversed()].map((each) => ({
              writers: each,
              users: near,
              changes: [],
            }))
          : [];
      });
    return [
      ...this.withWideOnesJoined(single),
      ...twins,
      ...uniqBy(together, ({ writers, users }) => String([writers, users])),
    ];
  }

  /** For what the detectors have seen: state of the page, and work that outlives its spec. */
  forFindings(findings: readonly Finding[]): AimedOrder[] {
    const writersOf = (kinds: string[]): SpecId[] =>
      uniq(
        findings
          .filter(({ kind }) => kinds.includes(kind))
          .flatMap(({ specs }) => specs.toSorted().slice(0, 1)),
      ).filter((spec) => this.durations.has(spec));
    const all = [...this.durations.keys()];
    const waiters = sortBy(
      all.filter((spec) => (this.durations.get(spec) ?? 0) >= WAITS_MS),
      (spec) => -(this.durations.get(spec) ?? 0),
    );
    const late = writersOf(PENDING).flatMap((writer) => {
      const others = difference(waiters, [writer]);
      const chosen = union(
        this.near([writer], others).slice(0, WAITERS.near),
        others.slice(0, WAITERS.far),
      );
      return chosen.map((waiter) => ({ writers: [writer], users: [waiter], changes: [] }));
    });
    const onPage = writersOf(ON_THE_PAGE).map((writer) => ({
      writers: [writer],
      users: all,
      changes: [],
    }));
    // Not all such state is put back between the users, so one that cleans up hides those behind it.
    const backwards = onPage.map(({ writers }) => ({
      writers,
      users: difference(this.near(writers, all), writers).reverse(),
      changes: [],
    }));
    return [...late, ...this.withWideOnesJoined(onPage), ...backwards];
  }

  /** An order with many users keeps those of its own describe, and shares the rest with other orders. */
  private withWideOnesJoined(aimedOrders: AimedOrder[]): AimedOrder[] {
    const joined: AimedOrder[] = [];
    const narrow = aimedOrders.map((aimed) => {
      const users = difference(aimed.users, aimed.writers);
      if (users.length <= MANY_USERS) return { ...aimed, users };
      const near = this.near(aimed.writers, users);
      const far = { ...aimed, users: difference(users, near) };
      const slotsOf = ({ changes }: AimedOrder): string[] => changes.map(({ slot }) => slot);
      const host = joined.find(
        (each) =>
          this.near(each.writers, aimed.writers).length === 0 &&
          intersection(slotsOf(each), slotsOf(aimed)).length === 0,
      );
      if (!host) joined.push(far);
      else {
        const writers = [...host.writers, ...far.writers];
        Object.assign(host, {
          writers,
          users: difference(union(host.users, far.users), writers),
          changes: [...host.changes, ...far.changes],
        });
      }
      return { ...aimed, users: near };
    });
    return [...narrow, ...joined];
  }

  /** Those that share a top-level describe with one of `specs`. */
  private near(specs: SpecId[], among: SpecId[]): SpecId[] {
    const describes = new Set(specs.map((spec) => this.suite.describeOf(spec)));
    return among.filter((spec) => describes.has(this.suite.describeOf(spec)));
  }
}

/** Few specs that make all the changes. A change that only one spec makes has the first choice. */
function chooseWriters(changes: readonly SharedChange[]): Map<SpecId, SharedChange[]> {
  const chosen = new Map<SpecId, SharedChange[]>();
  for (const change of sortBy(changes, 'by.length')) {
    const writer = change.by.find((spec) => chosen.has(spec)) ?? (change.by[0] as SpecId);
    if (!chosen.get(writer)?.push(change)) chosen.set(writer, [change]);
  }
  return chosen;
}

function aimedOrderOf(writers: SpecId[], changes: SharedChange[]): AimedOrder {
  const users = uniq(uniq(changes.map((change) => change.users)).flat());
  return { writers, users: difference(users, writers), changes };
}
