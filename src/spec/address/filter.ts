import type { FilterConfig, PidMapping, TableMode } from '../../engine/config.js';
import { nearest } from '../suggest.js';
import type { Values } from './options/option.js';
import { readValue, refuseBoth, type Written } from './options/read.js';
import { ANY_SOURCE } from './options/table.js';
import { invalid } from './place.js';
import { withoutUndefined } from './scheme.js';
import { integer } from './values.js';

const STREAM_KINDS = ['pmt', 'video', 'audio'];

export const isMapping = ({ name }: { name: string }): boolean => name.startsWith('map.');

function readMapping(written: Written): PidMapping {
  const name = written.name.slice('map.'.length);
  const pid = integer(16, 8190).read(name, written.dialect);
  if (pid === undefined && !STREAM_KINDS.includes(name) && !/^[a-z]{3}$/.test(name)) {
    const kind = nearest(name, STREAM_KINDS);
    const hint = kind ? `. Did you mean "map.${kind}"?` : '';
    throw invalid(`"${written.name}" must name a PID from 16 to 8190, pmt, video, audio or a language code${hint}`);
  }
  return { from: pid === undefined ? name : String(pid), to: readValue(ANY_SOURCE['map.FROM'], written) };
}

function readMappings(written: Written[]): PidMapping[] | undefined {
  const map = written.map(readMapping);
  for (const [i, { from, to }] of map.entries()) {
    const earlier = map.slice(0, i);
    if (earlier.some((other) => other.from === from)) throw invalid(`the option "map.${from}" is given twice`);
    if (earlier.some((other) => other.to === to)) throw invalid(`two "map" options lead to PID ${to}`);
  }
  return map.length > 0 ? map : undefined;
}

const tableMode = (drop?: boolean, pass?: boolean): TableMode | undefined =>
  drop ? 'drop' : pass ? 'pass' : undefined;

/** Undefined where nothing would change, so that such a channel pays for no filter. */
export function filterOf(values: Values<typeof ANY_SOURCE>, mappings: Written[]): FilterConfig | undefined {
  refuseBoth(values, 'no_sdt', 'pass_sdt');
  refuseBoth(values, 'no_eit', 'pass_eit');
  const changes = withoutUndefined({
    program: values.pnr || undefined,
    setProgram: values.set_pnr,
    setTransportStreamId: values.set_tsid,
    dropPids: values.filter,
    keepPids: values['filter~'],
    map: readMappings(mappings),
  });
  if (Object.keys(changes).length === 0 && !values.no_sdt && !values.no_eit) return undefined;
  return withoutUndefined({
    ...changes,
    sdt: tableMode(values.no_sdt, values.pass_sdt),
    eit: tableMode(values.no_eit, values.pass_eit),
    keepConditionalAccess: values.cas,
    followChanges: values.no_reload ? false : undefined,
  });
}
