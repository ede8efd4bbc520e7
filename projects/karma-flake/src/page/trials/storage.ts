// All pages share storage, cookies, databases and caches. These are put back and not cleared, since
// clearing cookies would log a developer out of every other app on localhost.
import { readCookies, writeCookie } from '../core/cookies';

interface Store {
  read(): Map<string, string>;
  /** No value removes the item. */
  write(key: string, value: string | undefined): void;
}

const STORES: Store[] = [
  ...[localStorage, sessionStorage].map((storage): Store => ({
    read: () => {
      // `Object.keys` would leave out an item that is named like a method, such as "key".
      const keys = Array.from({ length: storage.length }, (_, at) => storage.key(at) ?? '');
      return new Map(keys.map((key) => [key, storage.getItem(key) ?? '']));
    },
    write: (key, value) =>
      value === undefined ? storage.removeItem(key) : storage.setItem(key, value),
  })),
  { read: readCookies, write: writeCookie },
];

/** The items of `localStorage`, `sessionStorage` and the cookies. */
export type StorageSnapshot = Map<Store, Map<string, string>>;

export function readStorage(): StorageSnapshot {
  return new Map(STORES.map((store) => [store, store.read()]));
}

/** Gives each item that differs between the two its value of `before`. */
export function undoChanges(before: StorageSnapshot, after: StorageSnapshot): void {
  for (const [store, was] of before) {
    const now = after.get(store) ?? was;
    // Removals come first, as the specs may have filled the store.
    for (const key of now.keys()) if (!was.has(key)) store.write(key, undefined);
    for (const [key, value] of was) if (now.get(key) !== value) store.write(key, value);
  }
}

/** Returns a function that deletes the IndexedDB databases and the caches made since now. */
export function rememberDatabases(): () => Promise<unknown> {
  const deleters = [
    rememberNames(
      async () => (await indexedDB.databases()).flatMap(({ name }) => name ?? []),
      deleteDatabase,
    ),
    rememberNames(
      async () => caches.keys(),
      (name) => caches.delete(name),
    ),
  ];
  return () => Promise.all(deleters.map((deleteNew) => deleteNew()));
}

function rememberNames(
  list: () => Promise<string[]>,
  remove: (name: string) => Promise<unknown>,
): () => Promise<unknown> {
  // Firefox before 126 cannot list databases, and only a secure origin has caches.
  const names = (): Promise<string[]> => list().catch(() => []);
  const atStart = names();
  return async () => {
    const kept = await atStart;
    return Promise.allSettled((await names()).filter((name) => !kept.includes(name)).map(remove));
  };
}

function deleteDatabase(name: string): Promise<unknown> {
  return new Promise((resolve) => {
    const request = indexedDB.deleteDatabase(name);
    request.onsuccess = request.onerror = request.onblocked = resolve;
  });
}
