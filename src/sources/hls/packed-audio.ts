const STAMP_OWNER = 'com.apple.streaming.transportStreamTimestamp\0';
const ID3_HEADER_BYTES = 10;

/** A packed audio segment has its time stamp in a leading ID3 tag (RFC 8216, 3.4). Any other is all `media`. */
export function packedAudio(segment: Buffer): { media: Buffer; startS?: number } {
  let at = 0;
  while (segment.length >= at + ID3_HEADER_BYTES && segment.toString('latin1', at, at + 3) === 'ID3') {
    const tagBytes = segment.subarray(at + 6, at + ID3_HEADER_BYTES).reduce((sum, byte) => sum * 128 + (byte & 127), 0);
    at += ID3_HEADER_BYTES + tagBytes;
  }
  const tags = segment.subarray(0, at);
  const owner = tags.indexOf(STAMP_OWNER);
  const stampAt = owner + STAMP_OWNER.length;
  const stamped = owner >= 0 && stampAt + 8 <= tags.length;
  const startS = stamped ? Number(BigInt.asUintN(33, tags.readBigUInt64BE(stampAt))) / 90_000 : undefined;
  return { media: segment.subarray(at), startS };
}
