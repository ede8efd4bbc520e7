import { isZoneKey } from '../../adapters/zone';
import type { NodeIndex, StartResponse } from '../../model/messages';
import { ABSENT } from '../describe';
import type { Detector, Page } from '../detector';
import { diffing, PageState } from '../page-state';
import { isTimeFaked } from './clock';

/** One own property of a global object. */
interface Member {
  readonly target: object;
  readonly name: string;
  readonly key: string;
  /** Its value or getter at the last look. */
  value: unknown;
}

/**
 * A look takes a quarter of a millisecond. Past this many specs and suites, files whose text shows no
 * write to a global get one look per top-level suite.
 */
const SMALL_SUITE = 300;

const { getOwnPropertyDescriptor, getOwnPropertyNames } = Object;
const FAKED_WITH_TIME = new Set([
  'setTimeout',
  'clearTimeout',
  'setInterval',
  'clearInterval',
  'Date',
]);

/** Of the thousand classes on `window`, which are not enumerable, those that specs replace. */
const WINDOW_CLASSES = (
  'Date Promise JSON Math Intl console XMLHttpRequest WebSocket EventSource Worker URL Blob File ' +
  'FileReader FormData Image Audio Notification MutationObserver ResizeObserver ' +
  'IntersectionObserver BroadcastChannel'
).split(' ');

function globalObjects(): Record<string, object> {
  const classes = {
    Object,
    Function,
    Array,
    String,
    Number,
    Date,
    RegExp,
    Promise,
    Map,
    Set,
    Storage,
  };
  const domClasses = { EventTarget, Node, Element, HTMLElement, HTMLCanvasElement, Navigator };
  const prototypes = Object.entries({ ...classes, ...domClasses }).map(
    ([name, { prototype }]): [string, object] => [`${name}.prototype`, prototype as object],
  );
  return {
    window,
    navigator,
    document,
    console,
    Math,
    JSON,
    Date,
    URL,
    ...Object.fromEntries(prototypes),
  };
}

function valueOf(target: object, key: string): unknown {
  const descriptor = getOwnPropertyDescriptor(target, key);
  return descriptor ? (descriptor.get ?? descriptor.value) : ABSENT;
}

/** New or replaced properties of `window`, `navigator`, `document` and built-in prototypes. */
export function watchGlobals(page: Page): Detector {
  const members: Member[] = [];
  const targets: { name: string; target: object; known: Set<string>; count: number }[] = [];
  /** How each value that a member has had was defined, to put it back that way. */
  const descriptors = new Map<Member, Map<unknown, PropertyDescriptor>>();

  function remember(member: Member): void {
    const descriptor = getOwnPropertyDescriptor(member.target, member.key);
    if (!page.sightings.undoing || !descriptor || member.value === ABSENT) return;
    descriptors.set(member, (descriptors.get(member) ?? new Map()).set(member.value, descriptor));
  }

  function findNewMembers(isFirstLook: boolean): void {
    for (const entry of targets) {
      const { name, target, known } = entry;
      const keys = target === window ? Object.keys(window) : getOwnPropertyNames(target);
      if (keys.length === entry.count && known.has(keys.at(-1) ?? '')) continue;
      entry.count = keys.length;
      for (const key of target === window ? [...keys, ...WINDOW_CLASSES] : keys) {
        if (known.has(key)) continue;
        known.add(key);
        // Frames show up on `window` by number, and its `on…` accessors are never replaced.
        if (isZoneKey(key) || /^\d+$/.test(key) || (isFirstLook && /^on[a-z]+$/.test(key)))
          continue;
        const member = { target, name, key, value: isFirstLook ? valueOf(target, key) : ABSENT };
        members.push(member);
        remember(member);
      }
    }
  }

  let unlikely = new Set<NodeIndex>();
  const state = new PageState<Member>(page, {
    kind: 'global',
    isDue: ({ top }) => !unlikely.has(top.index),
    changes: () => {
      const isFirstLook = targets.length === 0;
      for (const [name, target] of isFirstLook ? Object.entries(globalObjects()) : []) {
        targets.push({ name, target, known: new Set(), count: -1 });
      }
      findNewMembers(isFirstLook);
      const changes: [Member, unknown, unknown][] = [];
      for (const member of members) {
        const value = valueOf(member.target, member.key);
        if (Object.is(value, member.value)) continue;
        if (member.target === window && isTimeFaked() && FAKED_WITH_TIME.has(member.key)) continue;
        // `window.x = undefined` is how many specs take a global away.
        if (value !== undefined || member.value !== ABSENT) {
          changes.push([member, member.value ?? ABSENT, value ?? ABSENT]);
        }
        member.value = value;
        remember(member);
      }
      return changes;
    },
    get: ({ target, key }) => valueOf(target, key) ?? ABSENT,
    restore: (member, value) => {
      const descriptor = descriptors.get(member)?.get(value);
      if (descriptor) Reflect.defineProperty(member.target, member.key, descriptor);
      else Reflect.deleteProperty(member.target, member.key);
    },
    subject: ({ name, key }) => `${name}.${key}`,
  });
  return Object.assign(state, {
    prepare: async ({ withoutGlobalWrites }: StartResponse): Promise<void> => {
      const isLarge = page.tree.nodes.size > SMALL_SUITE;
      if (isLarge && !page.sightings.undoing && !page.isTrial)
        unlikely = new Set(withoutGlobalWrites);
    },
  });
}

export function watchDefaultTimeout(page: Page): Detector {
  const get = (): number => jasmine.DEFAULT_TIMEOUT_INTERVAL;
  return new PageState<'timeout'>(page, {
    kind: 'global',
    changes: diffing(() => new Map([['timeout' as const, get()]])),
    get,
    restore: (_key, value) => (jasmine.DEFAULT_TIMEOUT_INTERVAL = value as number),
    subject: () => 'jasmine.DEFAULT_TIMEOUT_INTERVAL',
  });
}
