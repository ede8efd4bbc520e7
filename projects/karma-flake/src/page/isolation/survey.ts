import type { NodeIndex } from '../../model/observations';
import type { SharedObject } from '../../model/variables';
import { describeInDetail } from '../core/describe';
import { unproxied } from '../core/proxies';
import type { Difference, SavedObject, Snapshot } from '../state/snapshot';
import { labelOf } from '../state/walk';

interface ChangedObject {
  variable: number;
  /** By a key and its new value in words. */
  changes: Map<string, { key: string; by: NodeIndex[] }>;
}

/** Which specs have used each object, and how they have left it. */
export class Survey {
  private readonly users = new WeakMap<object, NodeIndex[]>();
  private readonly changed = new Map<object, ChangedObject>();
  private readonly variables = new Map<object, number>();

  add(spec: NodeIndex, snapshots: readonly Snapshot[], differences: readonly Difference[]): void {
    for (const { objects } of snapshots) {
      for (const object of objects.keys()) {
        if (!this.users.get(object)?.push(spec)) this.users.set(object, [spec]);
      }
    }
    for (const { saved, key, after } of differences) {
      const object = unproxied(saved.target);
      const entry = this.changed.get(object) ?? {
        variable: this.variableOf(saved),
        changes: new Map(),
      };
      this.changed.set(object, entry);
      // A spy with one call more is one change, whatever the call was.
      const value = typeof key !== 'string' && key.isSideEffect ? '' : describeInDetail(after);
      const text = `${labelOf(key)} ${value}`;
      const { changes } = entry as ChangedObject;
      if (!changes.get(text)?.by.push(spec)) changes.set(text, { key: labelOf(key), by: [spec] });
    }
  }

  shared(): SharedObject<NodeIndex>[] {
    return [...this.changed].flatMap(([object, { variable, changes }]) => {
      const users = this.users.get(object) ?? [];
      return users.length > 1 ? { variable, users, changes: [...changes.values()] } : [];
    });
  }

  private variableOf(saved: SavedObject): number {
    while (saved.parent) saved = saved.parent;
    if (!this.variables.has(saved.target)) this.variables.set(saved.target, this.variables.size);
    return this.variables.get(saved.target) as number;
  }
}
