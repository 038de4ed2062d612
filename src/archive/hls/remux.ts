/** Makes recorded bytes into what RFC 8216, 3.2, asks of a segment. */

import { findPackets, PACKET_BYTES, packetsFor, pidAt, SectionReader, writeSection } from './packets.js';
import { isPmtOf, type Program, pidsOf } from './program.js';

/** The PCR of a packet on the PMT's PID, without its payload. Such a packet repeats the counter before it. */
function clockOnly(packet: Buffer, counter: number): Buffer | undefined {
  if (!(packet.readUInt8(3) & 0x20) || packet.readUInt8(4) < 7 || !(packet.readUInt8(5) & 0x10)) return undefined;
  const bare = Buffer.alloc(PACKET_BYTES, 0xff);
  packet.copy(bare, 0, 0, 12);
  bare.set(
    [packet.readUInt8(1) & 0x1f, packet.readUInt8(2), 0x20 | (counter % 16), 183, packet.readUInt8(5) & 0x90],
    1,
  );
  return bare;
}

/**
 * One program in 188-byte packets, led by its tables. The stream's own repeats of them are left out, so that their
 * counters follow from `sequence` alone, and run on from one segment to the next whichever copies those came from.
 */
export function remux(bytes: Buffer, packetSize: number, program: Program, sequence: number): Buffer {
  const { number, pmtPid } = program;
  let { pmt } = program;
  let pids = pidsOf(pmt);
  const nextCounter = (sequence + 1) * packetsFor(pmt);
  const parts = [writeSection(0, program.pat, sequence), writeSection(pmtPid, pmt, sequence * packetsFor(pmt))];
  const reader = new SectionReader();
  const kept = Buffer.allocUnsafe(bytes.length);
  let [start, end] = [0, 0];
  const insert = (packets: Buffer): void => {
    parts.push(kept.subarray(start, end), packets);
    start = end;
  };

  for (const at of findPackets(bytes, packetSize)) {
    const pid = pidAt(bytes, at + 1);
    if (pid !== pmtPid) {
      if (pids.has(pid)) end += bytes.copy(kept, end, at, at + PACKET_BYTES);
      continue;
    }
    const packet = bytes.subarray(at, at + PACKET_BYTES);
    const clock = pids.has(pid) && clockOnly(packet, nextCounter - 1);
    if (clock) insert(clock);
    for (const section of reader.read(packet)) {
      if (!isPmtOf(section, number) || section.equals(pmt)) continue;
      [pmt, pids] = [section, pidsOf(section)];
      // Sixteen times over leaves the counter where it was.
      for (let i = 0; i < 16; i++) insert(writeSection(pmtPid, pmt, nextCounter + i * packetsFor(pmt)));
    }
  }
  return Buffer.concat([...parts, kept.subarray(start, end)]);
}
