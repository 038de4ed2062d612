import { isIP } from 'node:net';
import { noEffect, refuseBoth } from '../options/read.js';
import { UDP_OUTPUT, UDP_SOURCE } from '../options/table.js';
import { hostPort, invalid, isMulticast, refusePath, remoteHostPort } from '../place.js';
import { type Scheme, withoutUndefined } from '../scheme.js';
import type { Parts } from '../split.js';
import type { UdpOutput, UdpSource } from '../types.js';
import { networkInterface } from '../values.js';

const DEFAULT_PORT = 1234;
const PACKET_BYTES = 188;
const MIN_CBR_BITRATE = 100_000;

function interfaceOf({ userinfo }: Parts, localaddr: string | undefined): string | undefined {
  if (!userinfo) return localaddr;
  const named = networkInterface.read(userinfo, 'astra');
  if (named === undefined) throw invalid(`what is before the "@" must be ${networkInterface.expected}`);
  if (localaddr !== undefined && localaddr !== named)
    throw invalid('"localaddr" names another interface than "@" does');
  return named;
}

export const udpSource: Scheme<UdpSource, typeof UDP_SOURCE> = {
  names: ['udp', 'rtp'],
  form: 'udp://[interface@]host[:1234]',
  options: UDP_SOURCE,
  build(parts, values, warnings) {
    refusePath(parts);
    refuseBoth(values, 'sources', 'block');
    if (parts.authority === '' && parts.userinfo === undefined) throw invalid('it needs a host or a port');
    const place = hostPort(parts, DEFAULT_PORT);
    const multicast = isMulticast(place.host);
    if (multicast && values.localport) warnings.push(noEffect('localport', "a group is received on the group's port"));
    if (!multicast && isIP(place.host) && values.renew) warnings.push(noEffect('renew', 'it is for multicast'));
    const port = multicast ? place.port : (values.localport ?? place.port);
    if (values.fec && port + 4 > 65_535) throw invalid('"fec" needs port + 4, which is over 65535');
    return {
      kind: 'udp',
      hostBound: !multicast,
      timeoutMs: values.timeout,
      udp: withoutUndefined({
        host: place.host,
        port,
        interface: interfaceOf(parts, values.localaddr),
        sources: values.sources,
        block: values.block,
        renewMs: values.renew,
        bufferBytes: values.buffer_size,
        reuse: values.reuse ?? multicast,
        fec: values.fec,
      }),
    };
  },
};

export const udpOutput: Scheme<UdpOutput, typeof UDP_OUTPUT> = {
  names: ['udp', 'rtp'],
  form: 'udp://[interface@]host[:1234]',
  options: UDP_OUTPUT,
  build(parts, values) {
    refusePath(parts);
    refuseBoth(values, 'no_sync', 'sync');
    refuseBoth(values, 'no_sync', 'cbr');
    if (values.cbr !== undefined && values.cbr < MIN_CBR_BITRATE) {
      const hint = values.cbr > 0 ? `. For ${values.cbr / 1000} Mbit/s, write cbr=${values.cbr}` : '';
      throw invalid(`the option "cbr" is in kbit/s, and must be at least 100${hint}`);
    }
    if (values.cbr && values.bitrate && values.bitrate < values.cbr) throw invalid('"bitrate" is below "cbr"');
    const rtp = parts.scheme === 'rtp';
    const bytes = values.pkt_size ?? 7 * PACKET_BYTES;
    return {
      kind: 'udp',
      unpaced: values.no_sync === true || (values.sync === false && values.cbr === undefined),
      udp: withoutUndefined({
        ...remoteHostPort(parts, DEFAULT_PORT),
        interface: interfaceOf(parts, values.localaddr),
        localPort: values.localport,
        ttl: values.ttl ?? 32,
        // RFC 2250, 2: an RTP payload is a whole number of packets.
        datagramBytes: rtp ? bytes - (bytes % PACKET_BYTES) : bytes,
        bufferBytes: values.buffer_size,
        broadcast: values.broadcast,
        rtp,
        paced: values.sync === true || values.cbr !== undefined,
        cbrBitrate: values.cbr,
        maxBitrate: values.bitrate || undefined,
      }),
    };
  },
};
