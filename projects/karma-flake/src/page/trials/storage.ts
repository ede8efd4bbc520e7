import { readCookies, writeCookie } from '../core/cookies';

/**
 * All frames share storage, cookies and IndexedDB. Returns a function that puts them back as they
 * are now; clearing them would log a developer out of every other app on localhost.
 */
export function rememberStorage(): () => Promise<void> {
  const stores = [localStorage, sessionStorage].map((store) => ({ store, items: { ...store } }));
  const cookies = readCookies();
  const databases = databaseNames();

  return async () => {
    for (const { store, items } of stores) {
      store.clear();
      for (const [key, value] of Object.entries(items)) store.setItem(key, String(value));
    }
    const now = readCookies();
    for (const name of new Set([...now.keys(), ...cookies.keys()])) {
      if (now.get(name) !== cookies.get(name)) writeCookie(name, cookies.get(name));
    }
    const kept = await databases;
    const added = (await databaseNames()).filter((name) => !kept.includes(name));
    await Promise.all(added.map(deleteDatabase));
  };
}

async function databaseNames(): Promise<string[]> {
  try {
    return (await indexedDB.databases()).flatMap(({ name }) => name ?? []);
  } catch {
    // Firefox before 126 cannot list them.
    return [];
  }
}

function deleteDatabase(name: string): Promise<unknown> {
  return new Promise((resolve) => {
    const request = indexedDB.deleteDatabase(name);
    request.onsuccess = request.onerror = request.onblocked = resolve;
  });
}
