// What outlasts a reload, in the browser's own database. Where the browser refuses that, nothing does.
import type { Files, Project } from '../protocol.js';

/** What `minint web` served. */
export interface Served {
  startup: string;
  program?: Uint8Array;
}

interface Contents {
  own: Project;
  outputs: Files;
  served: Served;
}

const VERSION = 1;
const STORE = 'shelf';

const outcomeOf = <Result>(request: IDBRequest<Result>): Promise<Result> =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

async function open(): Promise<IDBDatabase> {
  const request = indexedDB.open('minint', VERSION);
  request.onupgradeneeded = () => request.result.createObjectStore(STORE);
  return outcomeOf(request);
}

export class Shelf {
  private readonly database = open().catch(() => undefined);

  async get<Key extends keyof Contents>(key: Key): Promise<Contents[Key] | undefined> {
    const database = await this.database;
    return database && outcomeOf(database.transaction(STORE).objectStore(STORE).get(key));
  }

  async put<Key extends keyof Contents>(key: Key, value: Contents[Key]): Promise<void> {
    const transaction = (await this.database)?.transaction(STORE, 'readwrite');
    if (!transaction) return;
    transaction.objectStore(STORE).put(value, key);
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () =>
        reject(new Error(`the files will not outlast a reload: ${transaction.error?.message}`));
    });
  }
}
