/** The page is named by the URL's fragment, so the server has one page to serve. */

import { Store } from './store.js';

export interface Route {
  /** Like `['channels', 'news', 'edit']`. */
  path: string[];
  query: URLSearchParams;
}

function read(): Route {
  const [, path = '', query] = /^#\/?([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  return { path: path.split('/').filter(Boolean), query: new URLSearchParams(query) };
}

export const route = new Store(read());
addEventListener('hashchange', () => route.set(read()));

export const channelHref = (id: string): string => `#/channels/${id}`;

export function go(href: string): void {
  location.hash = href;
}

/** Keeps a filter in the address, so that Back and a bookmark find it again. An empty value removes it. */
export function setQuery(name: string, value: string): void {
  const { path, query } = read();
  if (value) query.set(name, value);
  else query.delete(name);
  history.replaceState(null, '', `#/${path.join('/')}${query.size > 0 ? `?${query}` : ''}`);
  route.set({ path, query });
}
