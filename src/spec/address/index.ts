export { addressForms, addressHelp } from './help.js';
export { parseOutput, parseSource } from './parse.js';
export { redactAddress } from './redact.js';
export type * from './types.js';
