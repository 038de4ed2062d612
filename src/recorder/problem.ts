import type { Fact } from '../engine/facts.js';
import type { OutputAddress } from '../spec/address/index.js';
import { TsrecError } from '../spec/errors.js';
import type { Inputs } from './inputs.js';

/** The engine knows sources and outputs by their positions. This gives its problem the address. */
export function problemError(
  problem: Fact & { kind: 'problem' },
  inputs: Inputs,
  outputs: OutputAddress[],
): TsrecError {
  const { code, message, position } = problem;
  const subject = code === 'OUTPUT_FAILED' ? `Cannot send to ${outputs[position]?.display}` : inputs.display(position);
  return new TsrecError(code, `${subject}: ${message}.`);
}
