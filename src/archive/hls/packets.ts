/** Transport packets and their sections, by ISO/IEC 13818-1, 2.4.3 and 2.4.4. */

export const PACKET_BYTES = 188;
const PAYLOAD_BYTES = 184;
const SYNC = 0x47;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ 0x04c11db7 : crc << 1;
  return crc;
});

/** Zero over a whole, sound section. */
export function crc32(bytes: Uint8Array): number {
  return bytes.reduce((crc, byte) => (crc << 8) ^ (CRC_TABLE[(crc >>> 24) ^ byte] as number), -1) >>> 0;
}

export const pidAt = (bytes: Buffer, at: number): number => bytes.readUInt16BE(at) & 0x1fff;

/** The offset of each packet's sync byte. Junk, and what lies beyond 188 bytes in a longer packet, is passed over. */
export function findPackets(bytes: Buffer, packetSize: number): number[] {
  const offsets: number[] = [];
  const mayStart = (at: number): boolean => at >= bytes.length || bytes[at] === SYNC;
  const locks = (at: number): boolean =>
    bytes[at] === SYNC && mayStart(at + packetSize) && mayStart(at + 2 * packetSize);
  // The time stamp before a 192-byte packet changes slowly, and can look like a sync byte for long.
  const isStamp = (at: number): boolean => packetSize === 192 && (locks(at + 4) || locks(at + 3));
  for (let at = 0, isLocked = false; at + PACKET_BYTES <= bytes.length; ) {
    isLocked = isLocked ? bytes[at] === SYNC : locks(at) && !isStamp(at);
    if (isLocked) offsets.push(at);
    at += isLocked ? packetSize : 1;
  }
  return offsets;
}

const sizeOf = (section: Buffer): number => (section.length < 3 ? Infinity : 3 + (section.readUInt16BE(1) & 0xfff));

/** Gathers the sections of one PID. Those that are damaged, or not yet in force, are left out. */
export class SectionReader {
  private partial: Buffer | undefined;

  /** Returns those that this packet completes. */
  read(packet: Buffer): Buffer[] {
    const control = packet.readUInt8(3);
    const payload = control & 0x10 ? packet.subarray(control & 0x20 ? 5 + packet.readUInt8(4) : 4) : undefined;
    if (!payload?.length) return [];
    if (!(packet.readUInt8(1) & 0x40)) return this.append(payload);
    const start = 1 + payload.readUInt8(0);
    const ended = this.append(payload.subarray(1, start));
    this.partial = Buffer.alloc(0);
    return [...ended, ...this.append(payload.subarray(start))];
  }

  private append(bytes: Buffer): Buffer[] {
    if (!this.partial) return [];
    const sections: Buffer[] = [];
    let rest: Buffer = Buffer.concat([this.partial, bytes]);
    for (let size = sizeOf(rest); size <= rest.length; size = sizeOf(rest)) {
      if (size >= 12 && rest.readUInt8(5) & 1 && crc32(rest.subarray(0, size)) === 0)
        sections.push(rest.subarray(0, size));
      rest = rest.subarray(size);
    }
    this.partial = rest.length === 0 || rest[0] === 0xff ? undefined : rest;
    return sections;
  }
}

export const packetsFor = (section: Buffer): number => Math.ceil((section.length + 1) / PAYLOAD_BYTES);

/** `counter` is that of the first packet, and may be over 15. */
export function writeSection(pid: number, section: Buffer, counter: number): Buffer {
  const payload = Buffer.concat([Buffer.of(0), section]);
  const packets = Buffer.alloc(packetsFor(section) * PACKET_BYTES, 0xff);
  for (let i = 0; i * PACKET_BYTES < packets.length; i++) {
    packets.set([SYNC, (i === 0 ? 0x40 : 0) | (pid >> 8), pid & 0xff, 0x10 | ((counter + i) % 16)], i * PACKET_BYTES);
    payload.copy(packets, i * PACKET_BYTES + 4, i * PAYLOAD_BYTES, (i + 1) * PAYLOAD_BYTES);
  }
  return packets;
}
