import type { OptionGroup } from './options/option.js';
import { ANY_SOURCE } from './options/table.js';
import { OUTPUTS, SOURCES } from './schemes/index.js';

export interface OptionHelp {
  /** Such as `ttl=N`; for options that have no effect or are refused, all the names that share the reason. */
  usages: string[];
  help: string;
}

export interface SchemeHelp {
  names: string[];
  form: string;
  options: OptionHelp[];
}

function describeOptions(group: OptionGroup): OptionHelp[] {
  const rows = new Map<string, OptionHelp>();
  for (const [name, row] of Object.entries(group)) {
    if (row.use === 'honoured') {
      const usage = row.value.placeholder ? `${name}=${row.value.placeholder}` : name;
      const aliases = row.aliases?.length ? ` Also ${row.aliases.map((alias) => `\`${alias}\``).join(', ')}.` : '';
      rows.set(name, { usages: [usage], help: row.help + aliases });
    } else {
      const help = `${row.use === 'ignored' ? 'No effect' : 'Refused'}: ${row.help}.`;
      rows.set(help, { usages: [...(rows.get(help)?.usages ?? []), name], help });
    }
  }
  return [...rows.values()];
}

/** The options of each scheme. For sources, the first row has those that all of them take. */
export function describeSchemes(role: 'source' | 'output'): SchemeHelp[] {
  const any = { names: ['any source'], form: 'address#option&option=value', options: ANY_SOURCE };
  const schemes = role === 'source' ? [any, ...SOURCES] : OUTPUTS;
  return schemes.map(({ names, form, options }) => ({ names, form, options: describeOptions(options) }));
}

/** The forms of address, a line each, for the foot of a command's help. */
export function addressForms(role: 'source' | 'output'): string {
  const schemes = role === 'source' ? SOURCES : OUTPUTS;
  return schemes.map(({ names, form }) => `  ${names.slice(0, 2).join(', ').padEnd(14)}${form}`).join('\n');
}

/** Every scheme with its options, or one scheme alone, as text for a terminal. Empty for an unknown scheme. */
export function addressHelp(scheme?: string): string {
  const sections = (['source', 'output'] as const).flatMap((role) =>
    describeSchemes(role)
      .filter(({ names }) => scheme === undefined || names.includes(scheme.toLowerCase()))
      .map(({ names, form, options }) => {
        const rows = options.map(
          ({ usages, help }) => `  ${usages.join(', ').padEnd(26)}  ${help.replaceAll('`', '')}`,
        );
        return [`${names.join(', ')} (${role}): ${form}`, ...rows].join('\n');
      }),
  );
  return sections.join('\n\n');
}
