/** Small transport streams for tests. Their pictures have real headers and filler for content, so nothing decodes. */

export const PMT_PID = 0x1000;
export const VIDEO_PID = 0x100;

export function crc32(bytes: Buffer) {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ 0x04c11db7 : crc << 1;
  }
  return crc >>> 0;
}

const u16 = (value: number) => [value >> 8, value & 0xff];

export function section(tableId: number, extension: number, body: number[], version = 0) {
  const head = [tableId, ...u16(0xb000 | (body.length + 9)), ...u16(extension), 0xc1 | (version << 1), 0, 0];
  const bytes = Buffer.from([...head, ...body, 0, 0, 0, 0]);
  bytes.writeUInt32BE(crc32(bytes.subarray(0, -4)), bytes.length - 4);
  return bytes;
}

const wrap33 = (stamp90k: number) => BigInt.asUintN(33, BigInt(Math.round(stamp90k)));

function pcrField(stamp90k: number) {
  const field = Buffer.alloc(8);
  field.writeBigUInt64BE((wrap33(stamp90k) << 15n) | 0x7e00n);
  return [...field.subarray(2)];
}

function ptsField(stamp90k: number) {
  const pts = wrap33(stamp90k);
  const piece = (shift: bigint) => u16((Number((pts >> shift) & 0x7fffn) << 1) | 1);
  return [0x21 | (Number(pts >> 30n) << 1), ...piece(15n), ...piece(0n)];
}

const PICTURE_HEADS = {
  idr: [0, 0, 0, 1, 0x09, 0x10, 0, 0, 1, 0x65, 0x88],
  recovery: [0, 0, 0, 1, 0x09, 0x10, 0, 0, 1, 0x06, 0x06, 0x01, 0xc4, 0x80, 0, 0, 1, 0x41, 0x88],
  predicted: [0, 0, 0, 1, 0x09, 0x30, 0, 0, 1, 0x41, 0x9a],
};

export class StreamBuilder {
  /** The offset of each entry picture so far. */
  entryOffsets: number[] = [];
  /** The time stamp of the next picture. Set it to make a jump. */
  stamp90k: number;
  videoPid = VIDEO_PID;
  pmtVersion = 0;
  private packets: Buffer[] = [];
  private counters = new Map<number, number>();
  private pictures = 0;

  constructor({ stamp90k = 900_000 } = {}) {
    this.stamp90k = stamp90k;
  }

  get length() {
    return this.packets.length * 188;
  }

  /** Spreads a PES or a section over packets. `adaptation` is the first packet's, from its flags on. */
  unit(pid: number, payload: Buffer, adaptation: number[] = []) {
    for (let at = 0; at < payload.length; ) {
      const fields = at === 0 ? adaptation : [];
      const size = Math.min(payload.length - at, fields.length ? 183 - fields.length : 184);
      const counter = this.counters.get(pid) ?? 0;
      this.counters.set(pid, (counter + 1) & 15);
      const packet = Buffer.alloc(188, 0xff);
      packet.set([0x47, ...u16((at === 0 ? 0x4000 : 0) | pid), (size < 184 ? 0x30 : 0x10) | counter]);
      if (size < 184) packet.set([183 - size, ...(fields.length ? fields : [0])], 4);
      at += payload.copy(packet, 188 - size, at, at + size);
      this.packets.push(packet);
    }
    return this;
  }

  table(pid: number, bytes: Buffer) {
    const payload = Buffer.alloc(Math.ceil((bytes.length + 1) / 184) * 184, 0xff);
    payload[0] = 0;
    bytes.copy(payload, 1);
    return this.unit(pid, payload);
  }

  /** A PAT, and a PMT with one H.264 stream. */
  tables() {
    const video = u16(0xe000 | this.videoPid);
    this.table(0, section(0, 1, [0, 1, ...u16(0xe000 | PMT_PID)]));
    return this.table(PMT_PID, section(2, 1, [...video, 0xf0, 0, 0x1b, ...video, 0xf0, 0], this.pmtVersion));
  }

  picture(kind: keyof typeof PICTURE_HEADS, { bytes = 1000, frame90k = 3600 } = {}) {
    if (kind !== 'predicted') this.entryOffsets.push(this.length);
    const head = [0, 0, 1, 0xe0, 0, 0, 0x80, 0x80, 5, ...ptsField(this.stamp90k), ...PICTURE_HEADS[kind]];
    const pes = Buffer.concat([Buffer.from(head), Buffer.alloc(bytes, `picture ${this.pictures++} `)]);
    this.unit(this.videoPid, pes, [0x10, ...pcrField(this.stamp90k - 9000)]);
    this.stamp90k += frame90k;
    return this;
  }

  /** By default each is a second long, of about 30 kB, with tables before every fifth picture. */
  gops(count: number, { frames = 25, bytes = 1000, frame90k = 3600, entry = 'idr' as 'idr' | 'recovery' } = {}) {
    for (let i = 0; i < count * frames; i++) {
      if ((i % frames) % 5 === 0) this.tables();
      this.picture(i % frames === 0 ? entry : 'predicted', { bytes, frame90k });
    }
    return this;
  }

  build() {
    return Buffer.concat(this.packets);
  }
}
