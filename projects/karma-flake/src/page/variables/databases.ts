import { captureStack } from '../core/stack';
import { afterCall, listen } from '../core/wrap';
import type { Undoable } from './variable-snapshot';

/** The IndexedDB databases that specs have made. A trial starts with none. */
export class Databases {
  private readonly connections = new Map<string, IDBDatabase[]>();
  /** By name: the stack that made it. */
  private readonly made = new Map<string, string>();

  constructor() {
    if (typeof IDBFactory === 'undefined') return;
    afterCall(IDBFactory.prototype, ['open'], (_args, _factory, request: IDBOpenDBRequest) => {
      const stack = captureStack();
      listen(request, 'upgradeneeded', (event) => {
        const isNew = (event as IDBVersionChangeEvent).oldVersion === 0;
        if (isNew) this.made.set(request.result.name, stack);
      });
      listen(request, 'success', () => {
        const { name } = request.result;
        this.connections.set(name, [...(this.connections.get(name) ?? []), request.result]);
      });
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
