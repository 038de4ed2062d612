/** Finds the one program that a player is given. */

import { crc32, findPackets, PACKET_BYTES, pidAt, SectionReader } from './packets.js';

const PAT_TABLE = 0;
const PMT_TABLE = 2;
const NULL_PID = 0x1fff;

export interface Program {
  number: number;
  pmtPid: number;
  /** A PAT that lists this program alone. */
  pat: Buffer;
  pmt: Buffer;
}

export const isPmtOf = (section: Buffer, number: number): boolean =>
  section[0] === PMT_TABLE && section.length >= 16 && section.readUInt16BE(3) === number;

/** Those of its streams and its clock. */
export function pidsOf(pmt: Buffer): Set<number> {
  const pids = new Set([pidAt(pmt, 8)]);
  const lengthAt = (at: number): number => pmt.readUInt16BE(at) & 0xfff;
  for (let at = 12 + lengthAt(10); at + 5 <= pmt.length - 4; at += 5 + lengthAt(at + 3)) pids.add(pidAt(pmt, at + 1));
  pids.delete(NULL_PID);
  return pids;
}

function patWithOnly(pat: Buffer, entryAt: number): Buffer {
  const only = Buffer.concat([pat.subarray(0, 6), Buffer.of(0, 0), pat.subarray(entryAt, entryAt + 4)], 16);
  only.writeUInt16BE(0xb000 | 13, 1);
  only.writeUInt32BE(crc32(only.subarray(0, 12)), 12);
  return only;
}

function packetsByPid(bytes: Buffer, packetSize: number): Map<number, number[]> {
  const offsets = new Map<number, number[]>();
  for (const at of findPackets(bytes, packetSize)) {
    const pid = pidAt(bytes, at + 1);
    if (!offsets.get(pid)?.push(at)) offsets.set(pid, [at]);
  }
  return offsets;
}

/**
 * The program that holds the video which the recorder followed, or else the first whose packets are there. `which`
 * settles it where the tables change within the bytes.
 */
export function findProgram(
  bytes: Buffer,
  { packetSize, videoPid }: { packetSize: number; videoPid?: number },
  which: 'first' | 'last',
): Program | undefined {
  const offsets = packetsByPid(bytes, packetSize);
  const sectionsOn = (pid: number): Buffer[] => {
    const reader = new SectionReader();
    const sections = (offsets.get(pid) ?? []).flatMap((at) => reader.read(bytes.subarray(at, at + PACKET_BYTES)));
    return which === 'first' ? sections : sections.reverse();
  };
  const programs = new Map<number, Program | undefined>();
  for (const pat of sectionsOn(0).filter((section) => section[0] === PAT_TABLE)) {
    for (let at = 8; at + 4 <= pat.length - 4; at += 4) {
      const [number, pmtPid] = [pat.readUInt16BE(at), pidAt(pat, at + 2)];
      if (number === 0 || programs.has(number)) continue;
      const pmt = sectionsOn(pmtPid).find((section) => isPmtOf(section, number));
      programs.set(number, pmt && { number, pmtPid, pat: patWithOnly(pat, at), pmt });
    }
  }
  const found = [...programs.values()].filter((program) => program !== undefined);
  const followed = found.find(({ pmt }) => videoPid !== undefined && pidsOf(pmt).has(videoPid));
  // In a multiplex, the followed program's PMT may lie outside these bytes.
  if (followed || (videoPid !== undefined && found.length < programs.size)) return followed;
  return found.find(({ pmt }) => [...pidsOf(pmt)].some((pid) => offsets.has(pid))) ?? found[0];
}
