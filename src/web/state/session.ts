/** The token, and what it allows. It stays with the tab, unless the operator asks to keep it. */

import { Store, useStore } from './store.js';

const KEY = 'tsrec.token';

export interface Access {
  tokenRequired: boolean;
  rights: 'none' | 'read' | 'write';
}

/** Absent until the controller has been asked. */
export const access = new Store<Access | undefined>(undefined);

export const savedToken = (): string | undefined =>
  sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY) ?? undefined;

export function saveToken(token: string, keep: boolean): void {
  (keep ? localStorage : sessionStorage).setItem(KEY, token);
}

export function logOut(): void {
  for (const storage of [sessionStorage, localStorage]) storage.removeItem(KEY);
  access.set({ tokenRequired: true, rights: 'none' });
}

export const useMayWrite = (): boolean => useStore(access)?.rights === 'write';
