import { isZoneKey } from '../libraries/zone';
import { ABSENT } from '../core/describe';
import type { Detector, Page } from '../core/detector';
import { PageState } from '../state/page-state';
import type { Probe, ProbeChange } from '../state/probe';
import { isFakedWithTime } from './fake-time';

/** One own property of a global object. */
interface Member {
  readonly target: object;
  readonly name: string;
  readonly key: string;
  /** Its value or getter at the last look. */
  value: unknown;
}

const { getOwnPropertyDescriptor, getOwnPropertyNames, keys: enumerableKeys } = Object;

/** The objects on `window` whose own properties are watched, and the classes whose prototypes are. */
const GLOBAL_OBJECTS = 'window navigator document console Math JSON Date URL'.split(' ');
const GLOBAL_CLASSES = (
  'Object Function Array String Number Date RegExp Promise Map Set Storage EventTarget Node ' +
  'Element HTMLElement HTMLCanvasElement Navigator'
).split(' ');

/** Of the thousand classes on `window`, which are not enumerable, those that specs replace. */
export const WINDOW_CLASSES: string[] = (
  'Date Promise JSON Math Intl console XMLHttpRequest WebSocket EventSource Worker URL Blob File ' +
  'FileReader FormData Image Audio Notification MutationObserver ResizeObserver ' +
  'IntersectionObserver BroadcastChannel'
).split(' ');

/** By name: the getters by which an emulated `window` hands out its members. Each stands for its value. */
export const forwardingGetters: Map<string, () => unknown> = new Map();

function globalObjects(): [name: string, target: object][] {
  return [
    ...GLOBAL_OBJECTS.map((name): [string, object] => [name, Reflect.get(window, name)]),
    ...GLOBAL_CLASSES.map((name): [string, object] => [
      `${name}.prototype`,
      Reflect.get(window, name).prototype,
    ]),
  ];
}

function valueOf(target: object, key: string): unknown {
  const descriptor = getOwnPropertyDescriptor(target, key);
  if (!descriptor) return ABSENT;
  return isForwarding(key, descriptor) ? descriptor.get?.() : (descriptor.get ?? descriptor.value);
}

function isForwarding(key: string, { get }: PropertyDescriptor): boolean {
  return get !== undefined && forwardingGetters.get(key) === get;
}

/** One global object, and its members as they were at the last look. */
class GlobalObject {
  private readonly members: Member[] = [];
  private readonly known = new Set<string>();
  private count = -1;

  constructor(
    private readonly name: string,
    private readonly target: object,
    private readonly onValue: (member: Member) => void,
  ) {
    this.findNewMembers(true);
  }

  addChanges(changes: ProbeChange<Member>[]): void {
    const { target } = this;
    this.findNewMembers(false);
    for (const member of this.members) {
      const value = valueOf(target, member.key);
      if (Object.is(value, member.value)) continue;
      if (target === window && isFakedWithTime(member.key)) continue;
      // `window.x = undefined` is how many specs take a global away.
      if (value !== undefined || member.value !== ABSENT) {
        changes.push([member, member.value ?? ABSENT, value ?? ABSENT]);
      }
      member.value = value;
      this.onValue(member);
    }
  }

  private findNewMembers(isFirstLook: boolean): void {
    const { name, target, known } = this;
    const keys = target === window ? enumerableKeys(window) : getOwnPropertyNames(target);
    if (keys.length === this.count && known.has(keys.at(-1) ?? '')) return;
    this.count = keys.length;
    const hidden = target === window ? [...WINDOW_CLASSES, ...forwardingGetters.keys()] : [];
    for (const key of [...keys, ...hidden]) {
      if (known.has(key)) continue;
      known.add(key);
      // Frames show up on `window` by number, and its `on…` accessors are never replaced.
      if (isZoneKey(key) || /^\d+$/.test(key) || (isFirstLook && /^on[a-z]+$/.test(key))) continue;
      const member = { target, name, key, value: isFirstLook ? valueOf(target, key) : ABSENT };
      this.members.push(member);
      this.onValue(member);
    }
  }
}

/** New or replaced properties of `window`, `navigator`, `document` and built-in prototypes. */
export function watchGlobals(page: Page): Detector {
  return new PageState(page, globalsProbe(page.observations.undoing));
}

/** Only with `mayRestore` does it keep the descriptors that `restore` needs. */
export function globalsProbe(mayRestore: boolean): Probe<Member> {
  let objects: GlobalObject[] | undefined;
  /** How each value that a member has had was defined, to put it back that way. */
  const descriptors = new Map<Member, Map<unknown, PropertyDescriptor>>();

  function remember(member: Member): void {
    const descriptor = mayRestore && getOwnPropertyDescriptor(member.target, member.key);
    if (!descriptor || member.value === ABSENT) return;
    descriptors.set(member, (descriptors.get(member) ?? new Map()).set(member.value, descriptor));
  }

  return {
    kind: 'global',
    changes: () => {
      const changes: ProbeChange<Member>[] = [];
      objects ??= globalObjects().map(([name, target]) => new GlobalObject(name, target, remember));
      for (const object of objects) object.addChanges(changes);
      return changes;
    },
    get: ({ target, key }) => valueOf(target, key) ?? ABSENT,
    restore: (member, value) => {
      const descriptor = descriptors.get(member)?.get(value);
      if (descriptor) Reflect.defineProperty(member.target, member.key, descriptor);
      else Reflect.deleteProperty(member.target, member.key);
      if (descriptor && isForwarding(member.key, descriptor)) descriptor.set?.(value);
    },
    subject: ({ name, key }) => `${name}.${key}`,
  };
}
