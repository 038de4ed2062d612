/** M3U channel lists: an optional `#EXTINF` line with attributes and a name, and then an address. */

import { quote } from '../suggest.js';
import { checkChannelCount, type Entry, faultAt, looksLikeAddress, type Reading } from './entry.js';

interface Info {
  line: number;
  name?: string;
  idHint?: string;
}

const ATTRIBUTE = /(?<![\w-])([\w-]+) *= *(?:"([^"]*)"|'([^']*)'|([^\s,]*))|,/g;

/** The name follows the first comma that is outside an attribute's quotes. */
function readInfo(text: string, line: number): Info {
  const attributes = new Map<string, string>();
  let title = '';
  for (const match of text.matchAll(ATTRIBUTE)) {
    const [, key, doubleQuoted, singleQuoted, bare] = match;
    if (key === undefined) {
      title = text.slice(match.index + 1).trim();
      break;
    }
    attributes.set(key.toLowerCase(), (doubleQuoted ?? singleQuoted ?? bare ?? '').trim());
  }
  return {
    line,
    name: title || attributes.get('tvg-name') || undefined,
    idHint: attributes.get('tvg-id') || undefined,
  };
}

/** Kodi's lists put request headers after a bar: `http://host/a.ts|User-Agent=Box&Referer=…`. */
function withHeaders(source: string): string {
  const [, url, headers] = /^(https?:\/\/[^|#]+)\|([\w-]+=.*)$/i.exec(source) ?? [];
  if (headers === undefined) return source;
  return `${url}#${headers.replace(/(^|&)([\w-]+)=/g, '$1headers=$2:')}`;
}

function entryOf(source: string, line: number, info: Info | undefined): Entry {
  return {
    value: { name: info?.name, source: withHeaders(source) },
    idHint: info?.idHint,
    fault: looksLikeAddress(source) ? undefined : `${quote(source)} is not an address, like udp://@239.1.1.1:1234.`,
    lineOf: (field) => (field === 'name' && info ? info.line : line),
  };
}

function withoutAddress({ line }: Info): Entry {
  return { value: {}, fault: 'this #EXTINF has no address after it.', lineOf: () => line };
}

export function readM3u(text: string): Reading {
  const entries: Entry[] = [];
  const playerOptions = new Map<string, string>();
  const lines = text.split('\n').map((content) => content.trim());
  const headerAt = lines.findIndex((content) => /^#EXT/i.test(content));
  let info: Info | undefined;
  for (const [i, content] of lines.entries()) {
    if (/^#EXT-X-(TARGETDURATION|STREAM-INF)/i.test(content)) {
      throw faultAt(i + 1, 'this is the HLS playlist of one stream, not a list of channels. Give it as a source.');
    }
    const option = /^#(?:EXTVLCOPT|KODIPROP):[\w.-]{1,60}/i.exec(content)?.[0];
    if (option && !playerOptions.has(option)) {
      playerOptions.set(option, `line ${i + 1}: ${option} is for a player, and ignored. Put options in the address.`);
    }
    if (/^#EXTINF/i.test(content)) {
      if (info) entries.push(withoutAddress(info));
      info = readInfo(content, i + 1);
    } else if (content !== '' && !content.startsWith('#') && (i > headerAt || content.includes('://'))) {
      entries.push(entryOf(content, i + 1, info));
      info = undefined;
    }
    checkChannelCount(entries.length);
  }
  if (info) entries.push(withoutAddress(info));
  return { entries, warnings: [...playerOptions.values()] };
}
