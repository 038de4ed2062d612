/** ISO/IEC 13818-1, table 2-3, and ETSI EN 300 468, table 1. */
export const FIXED_PIDS: Record<number, string> = {
  0: 'PAT',
  1: 'CAT',
  16: 'NIT',
  17: 'SDT',
  18: 'EIT',
  20: 'TDT',
  8187: 'PSIP',
  8191: 'null',
};
