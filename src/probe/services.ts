import { decodeDvbText } from './dvb-text.js';

export interface Service {
  name: string;
  provider: string;
}

const SERVICES_AT = 11;
const CRC_BYTES = 4;
const SERVICE_DESCRIPTOR = 0x48;

/** A field that starts with its length, and what follows it. */
function counted(bytes: Buffer): [field: Buffer, rest: Buffer] {
  const end = 1 + (bytes[0] ?? 0);
  return [bytes.subarray(1, end), bytes.subarray(end)];
}

function serviceIn(descriptors: Buffer): Service | undefined {
  for (let rest = descriptors; rest.length >= 2; ) {
    const [body, after] = counted(rest.subarray(1));
    if (rest[0] === SERVICE_DESCRIPTOR) {
      const [provider, named] = counted(body.subarray(1));
      return { name: decodeDvbText(counted(named)[0]), provider: decodeDvbText(provider) };
    }
    rest = after;
  }
  return undefined;
}

/** The services of an SDT's sections, by program number (ETSI EN 300 468, 5.2.3 and 6.2.33). */
export function readServices(sections: Buffer[]): Map<number, Service> {
  const services = new Map<number, Service>();
  for (const section of sections) {
    for (let rest = section.subarray(SERVICES_AT, -CRC_BYTES); rest.length >= 5; ) {
      const end = 5 + (rest.readUInt16BE(3) & 0xfff);
      const service = serviceIn(rest.subarray(5, end));
      if (service) services.set(rest.readUInt16BE(0), service);
      rest = rest.subarray(end);
    }
  }
  return services;
}
