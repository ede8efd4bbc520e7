import { captureStack } from '../core/stack';
import { wrapMethod } from '../core/wrap';
import type { Undoable } from './snapshot';

/** The IndexedDB databases that specs have made. A trial starts with none. */
export class Databases {
  private readonly connections = new Map<string, IDBDatabase[]>();
  /** By name: the stack that made it. */
  private readonly made = new Map<string, string>();

  constructor() {
    wrapMethod(IDBFactory.prototype, 'open', (proceed, args) => {
      const request = proceed(...args);
      const [name] = args;
      const stack = captureStack();
      request.addEventListener('upgradeneeded', ({ oldVersion }) => {
        if (oldVersion === 0) this.made.set(name, stack);
      });
      request.addEventListener('success', () =>
        this.connections.set(name, [...(this.connections.get(name) ?? []), request.result]),
      );
      return request;
    });
  }

  forget(): void {
    this.made.clear();
  }

  /** Those made since `forget`. */
  changes(): Undoable[] {
    return Array.from(this.made, ([name, stack]) => {
      const path = `IndexedDB database ${JSON.stringify(name)}`;
      const names = { id: path, group: path };
      return {
        ...names,
        describe: () => ({ ...names, kind: 'database', path, write: { stack } }),
        undo: () => this.delete(name),
      };
    });
  }

  private delete(name: string): Promise<void> {
    for (const connection of this.connections.get(name) ?? []) connection.close();
    return new Promise((resolve) => {
      const request = indexedDB.deleteDatabase(name);
      request.onsuccess = request.onerror = request.onblocked = () => resolve();
    });
  }
}
