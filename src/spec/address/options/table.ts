/** Every option of every address. Parsing, the hiding of secrets, help and docs/addresses.md all come from here. */
import * as is from '../values.js';
import { ignored, option, refused, secret } from './option.js';

const pid = is.integer(0, 8191, 'PID');
const count = is.integer(0, 2 ** 31 - 1);
const silence = option(is.timeout('microseconds'), "Stands in for the channel's `timeout`.", 'rw_timeout');
const NO_SCTP = refused('tsrec does not speak SCTP', 'sctp');
const NO_FIFO = ignored('tsrec sizes its own buffers, and counts an overrun', 'fifo_size', 'overrun_nonfatal');
const NO_RTCP = ignored('tsrec does not use RTCP', 'rtcpport', 'localrtcpport');

export const ANY_SOURCE = {
  pnr: option(is.integer(0, 65_535), 'Keep this program alone; 0 keeps all.'),
  set_pnr: option(is.integer(1, 65_535), 'Give the program this number.'),
  set_tsid: option(is.integer(0, 65_535), 'Give the stream this transport stream id.'),
  filter: option(is.listOf(pid), 'Drop these PIDs.'),
  'filter~': option(is.listOf(pid), 'Keep only these PIDs, and the service tables.'),
  'map.FROM': option(
    is.integer(16, 8190, 'PID'),
    'Move a stream. FROM is a PID, `pmt`, `video`, `audio` or a language.',
  ),
  no_sdt: option(is.flag, 'Drop the SDT.'),
  pass_sdt: option(is.flag, 'Keep the whole SDT, where `pnr` would cut it down.'),
  no_eit: option(is.flag, 'Drop the EIT.'),
  pass_eit: option(is.flag, 'Keep the whole EIT, where `pnr` would cut it down.'),
  cas: option(is.flag, 'With `pnr`, keep the CAT, ECMs and EMMs.'),
  no_reload: option(is.flag, 'Hold on to the first tables seen.'),
  cc_limit: option(count, 'Leave for a backup above this many continuity errors in a second.'),
  bitrate_limit: option(is.rate('kbit/s'), 'Leave for a backup below this rate.'),
  ...refused('tsrec records scrambled streams as they are, and does not descramble', 'biss', 'cam', 'ecm_pid', 'shift'),
  ...refused("a worker's operator chooses the protocols", 'protocol_whitelist'),
  ...NO_SCTP,
};

export const ANY_OUTPUT = NO_SCTP;

export const UDP_SOURCE = {
  localaddr: option(is.networkInterface, 'Receive on this interface, as `interface@` does.'),
  localport: option(is.port, 'For unicast, receive on this port instead.', 'localrtpport'),
  sources: option(is.listOf(is.ip), 'Take only these senders.'),
  block: option(is.listOf(is.ip), 'Take all senders but these.'),
  renew: option(is.seconds, 'Leave and join the group again this often.'),
  buffer_size: option(is.size('bytes'), 'The receive buffer to ask the kernel for. Default: 4 MiB.'),
  reuse: option(is.flag, 'Share the port with other sockets. Default: on for multicast alone.', 'reuse_socket'),
  timeout: silence,
  fec: option(is.flag, 'Repair RTP with SMPTE 2022-1 columns from port + 2 and rows from port + 4.'),
  ...NO_FIFO,
  ...NO_RTCP,
  ...ignored('datagrams of any size are taken', 'pkt_size'),
  ...ignored('broadcasts are always taken', 'broadcast'),
  ...ignored('choose senders with `sources`', 'connect'),
  ...ignored('it is for sending', 'ttl', 'bitrate', 'burst_bits', 'write_to_source', 'sync', 'no_sync', 'cbr'),
};

export const UDP_OUTPUT = {
  localaddr: option(is.networkInterface, 'Send from this interface, as `interface@` does.'),
  localport: option(is.port, 'Send from this port.', 'localrtpport'),
  ttl: option(is.integer(0, 255), 'Time to live. Default: 32.'),
  pkt_size: option(is.integer(188, 65_424, 'BYTES'), 'Payload of a datagram; whole packets for RTP. Default: 1316.'),
  buffer_size: option(is.size('bytes'), 'The send buffer to ask the kernel for.'),
  broadcast: option(is.flag, 'Allow a broadcast address.'),
  sync: option(is.flag, 'Send at the pace of the PCR, as `send` does by default.'),
  no_sync: option(is.flag, 'Do not pace.'),
  cbr: option(is.rate('kbit/s'), 'Pace, and fill with null packets up to this rate, of 100 kbit/s at least.'),
  bitrate: option(is.rate('bit/s'), 'Never send faster than this.'),
  ...NO_FIFO,
  ...NO_RTCP,
  ...ignored('datagrams are spread evenly', 'burst_bits'),
  ...ignored('it is for receiving', 'sources', 'block', 'renew', 'reuse', 'timeout', 'connect'),
  ...refused('tsrec sends only to the address given', 'write_to_source'),
  ...refused('tsrec receives FEC, and does not send it', 'fec'),
};

export const PIPE_SOURCE = {
  sync: option(is.flag, "Play at the stream's own pace."),
  timeout: silence,
  ...ignored('tsrec chooses the size of its reads', 'blocksize'),
};

export const FILE_SOURCE = {
  ...PIPE_SOURCE,
  loop: option(is.flag, 'Start again at the end. Implies `sync`.'),
  follow: option(is.flag, 'Wait for more at the end, as `tail -f` does.'),
  ...ignored('it is for writing', 'aio', 'truncate'),
};

export const FILE_OUTPUT = {
  append: option(is.flag, 'Add to a file that exists.'),
  overwrite: option(is.flag, 'Empty a file that exists.', 'truncate'),
  ...ignored('writes never block', 'aio', 'blocksize'),
};

const TLS = {
  tls_verify: option(
    is.flag,
    "Check the peer's certificate. Default: on; for a listener, on with `ca_file`.",
    'verify',
  ),
  ca_file: option(is.file, 'Trust these authorities, in PEM, instead of the built-in ones.', 'cafile'),
  cert_file: option(is.file, 'Our certificate, in PEM.', 'cert'),
  key_file: secret(is.file, "Our certificate's private key, in PEM.", 'key'),
};

const HTTP_CLIENT = {
  ua: option(is.headerValue, 'The User-Agent. Default: `tsrec/<version>`.', 'user_agent', 'user-agent'),
  headers: secret(is.headers, 'More headers. Repeat the option, or divide them with `\\r\\n`.'),
  cookies: secret(is.cookies, 'Cookies to send.'),
  referer: option(is.headerValue, 'The Referer.'),
  timeout: option(is.seconds, 'The longest wait for a connection, a reply or more data. Default: 10.'),
  ...refused('tsrec connects directly', 'http_proxy'),
};

export const HTTP_SOURCE = {
  ...HTTP_CLIENT,
  buffer_size: option(is.size('kilobytes', 1024), 'How far to read ahead of the recorder. Default: 1024.'),
  reconnect_at_eof: option(is.flag, 'Ask again after a body that reached its Content-Length.'),
  ...TLS,
  ...ignored('tsrec always reconnects, with back-off', 'reconnect', 'reconnect_streamed', 'reconnect_delay_max'),
  ...ignored('the body is read once, in order', 'seekable', 'multiple_requests', 'icy'),
  ...ignored('it is for sending', 'chunked_post', 'content_type', 'buffer_fill', 'no_auth'),
  ...refused('a source is fetched whole, with GET', 'method', 'post_data', 'offset', 'end_offset'),
  ...refused('tsrec does not take uploads; listen with tcp or srt', 'listen'),
};

export const PUSH_OUTPUT = {
  ...HTTP_CLIENT,
  method: option(is.oneOf('post', 'put'), 'Default: `post`.'),
};

export const SERVER_OUTPUT = {
  no_auth: option(is.flag, 'Serve without the token.'),
  auth: option(is.flag, 'Ask for the token, as by default.'),
  buffer_size: option(is.size('kilobytes', 1024), 'Drop a TS client that stays this far behind. Default: 1024.'),
  buffer_fill: option(is.size('kilobytes', 0), "Gather this much before a TS client's first bytes. Default: 256."),
  duration: option(is.seconds, 'The length of an HLS segment. Default: 5.'),
  quantity: option(is.integer(1, 1000), 'How many HLS segments to list. Default: 6.'),
  ...ignored('an HTTP output always listens; push with np', 'listen'),
};

const LISTEN = {
  listen: option(is.flag, 'Wait for the peer to connect.'),
  ...ignored('tsrec listens for as long as it runs', 'listen_timeout'),
  ...ignored('the kernel tunes the connection', 'recv_buffer_size', 'send_buffer_size', 'tcp_nodelay'),
};

export const TCP_SOURCE = { ...LISTEN, timeout: silence };
export const TLS_SOURCE = { ...TCP_SOURCE, ...TLS };
export const UNIX_SOURCE = {
  ...LISTEN,
  timeout: option(is.timeout('milliseconds'), 'As for tcp, but in milliseconds after `?`.'),
};
export const TCP_OUTPUT = { ...LISTEN, ...ignored('it is for receiving', 'timeout', 'rw_timeout') };
export const TLS_OUTPUT = { ...TCP_OUTPUT, ...TLS };

/** These go to libsrt under the same names. */
export const SRT_SOCKET = {
  passphrase: secret(is.text('TEXT', /^.{10,79}$/, '10 to 79 characters'), 'Encrypt with this.'),
  pbkeylen: option(is.oneOf('0', '16', '24', '32'), 'The length of the key in bytes.'),
  streamid: secret(is.text('TEXT', /^.{1,512}$/, 'at most 512 characters'), 'What a caller asks for.', 'srt_streamid'),
  latency: option(is.latency, 'Milliseconds under 10000, else microseconds. Default: 120 ms.', 'tsbpddelay'),
  rcvlatency: option(is.latency, 'The latency of receiving alone.'),
  peerlatency: option(is.latency, 'The least latency that the peer may use.'),
  conntimeo: option(count, 'Milliseconds to wait for a listener.', 'connect_timeout'),
  maxbw: option(is.integer(0, 2 ** 40), 'The most bytes a second to send.'),
  inputbw: option(is.integer(0, 2 ** 40), "The stream's bytes a second."),
  oheadbw: option(is.integer(5, 100), 'Percent above `inputbw` for repairs.'),
  mss: option(is.integer(76, 1500), 'The largest IP packet.'),
  fc: option(is.integer(32, 2 ** 31 - 1), 'The most packets in flight.', 'ffs'),
  rcvbuf: option(is.size('bytes'), "libsrt's receive buffer."),
  sndbuf: option(is.size('bytes'), "libsrt's send buffer."),
  ipttl: option(is.integer(1, 255), 'Time to live.'),
  iptos: option(is.integer(0, 255), 'Type of service.'),
  lossmaxttl: option(count, 'How far packets may be reordered before a loss is reported.'),
  tlpktdrop: option(is.flag, 'Skip packets that come too late. Default: on.'),
  nakreport: option(is.flag, 'Repeat reports of loss. Default: on.'),
  enforcedencryption: option(is.flag, 'Refuse a peer with another passphrase. Default: on.', 'enforced_encryption'),
};

const SRT = {
  mode: option(is.oneOf('caller', 'listener', 'rendezvous'), 'Default: `listener` without a host, else `caller`.'),
  transtype: option(is.oneOf('live'), 'The only kind of transfer.'),
  ...SRT_SOCKET,
  ...ignored('tsrec listens for as long as it runs', 'listen_timeout'),
  ...ignored('use `rcvbuf` and `sndbuf`', 'recv_buffer_size', 'send_buffer_size'),
};

export const SRT_SOURCE = {
  ...SRT,
  timeout: silence,
  ...ignored('packets of any size are taken', 'pkt_size', 'payload_size'),
};
export const SRT_OUTPUT = {
  ...SRT,
  pkt_size: option(
    is.integer(188, 1456, 'BYTES'),
    'Payload of a packet. Default: 1316.',
    'payload_size',
    'payloadsize',
  ),
  ...ignored('it is for receiving', 'timeout', 'rw_timeout'),
};

export const PLAIN_SOURCE = { timeout: silence };

export const RIST_SOURCE = {
  rist_profile: option(is.oneOf('simple', 'main', 'advanced'), 'Default: `main`.', 'profile'),
  buffer_size: option(is.integer(0, 30_000, 'MS'), 'Milliseconds to wait for repairs.', 'buffer'),
  secret: secret(is.text(), 'Decrypt with this.'),
  encryption: option(is.oneOf('128', '256'), 'The length of the AES key. Default: 128.', 'aes-type'),
  timeout: silence,
  ...NO_FIFO,
  ...ignored('packets of any size are taken', 'pkt_size'),
  ...ignored('it is for sending', 'bandwidth', 'weight', 'cname'),
};

export const RTSP_SOURCE = {
  rtsp_transport: option(
    is.listOf(is.oneOf('udp', 'tcp', 'udp_multicast', 'http'), '+'),
    'What to try, for the media.',
  ),
  rtsp_flags: option(is.listOf(is.oneOf('filter_src', 'listen', 'prefer_tcp'), '+'), '`listen` waits for a publisher.'),
  allowed_media_types: option(is.listOf(is.oneOf('video', 'audio', 'data', 'subtitle'), '+'), 'Take only these.'),
  min_port: option(is.port, 'The lowest local UDP port.'),
  max_port: option(is.port, 'The highest local UDP port.'),
  reorder_queue_size: option(count, 'Packets to hold for reordering.'),
  max_delay: option(count, 'Microseconds to wait for a late packet.'),
  buffer_size: option(is.size('bytes'), 'The receive buffer.'),
  user_agent: option(is.headerValue, 'The User-Agent.', 'ua', 'user-agent'),
  timeout: option(is.seconds, silence.help),
  stimeout: option(is.integer(1000, 2 ** 36), 'The same, in microseconds.'),
  ...refused('a recorder plays at once', 'initial_pause'),
};

export const RTMP_SOURCE = {
  listen: option(is.flag, 'Wait for a publisher.'),
  rtmp_app: option(is.text(), 'The application, instead of the one in the path.', 'app'),
  rtmp_playpath: secret(is.text(), 'The stream, instead of the one in the path.', 'playpath'),
  rtmp_live: option(is.oneOf('any', 'live', 'recorded'), 'What to ask for. Default: `any`.'),
  live: option(is.flag, 'The same as `rtmp_live=live`.'),
  rtmp_buffer: option(count, 'Milliseconds of client buffer.', 'buffer'),
  rtmp_conn: secret(is.text(), 'More AMF connection parameters.', 'conn'),
  rtmp_subscribe: secret(is.text(), 'A live stream to subscribe to.', 'subscribe'),
  rtmp_flashver: option(is.text(), 'The Flash version to claim.', 'flashver'),
  rtmp_pageurl: secret(is.text('URL'), 'The page to claim.', 'pageurl'),
  rtmp_swfurl: secret(is.text('URL'), 'The player to claim.', 'swfurl'),
  rtmp_tcurl: secret(is.text('URL'), 'The target to claim.', 'tcurl'),
  tls_verify: option(is.flag, "For rtmps, check the server's certificate. Default: on."),
  ca_file: option(is.file, "For rtmps, trust these authorities, in PEM, instead of the system's.", 'cafile'),
  timeout: option(is.seconds, silence.help),
  ...ignored('it is for RTMPT', 'rtmp_flush_interval'),
  ...refused('tsrec does not do SWF verification', 'rtmp_swfverify', 'rtmp_swfhash', 'rtmp_swfsize'),
};

export const SAP_SOURCE = {
  timeout: silence,
  ...ignored('it is for sending', 'announce_addr', 'announce_port', 'ttl', 'same_port'),
};

export const SRTP_SOURCE = {
  srtp_in_suite: option(
    is.text('SUITE', /^(AES_CM_128|SRTP_AES128_CM)_HMAC_SHA1_(80|32)$/, 'AES_CM_128_HMAC_SHA1_80 or _32'),
    'Default: `AES_CM_128_HMAC_SHA1_80`.',
  ),
  srtp_in_params: secret(is.text('BASE64', /^[A-Za-z\d+/]{40}$/, '30 bytes in base64'), 'The master key and salt.'),
  timeout: silence,
  ...ignored('it is for sending', 'srtp_out_suite'),
  srtp_out_params: { use: 'ignored', help: 'it is for sending', secret: true } as const,
};

export const FTP_SOURCE = {
  'ftp-anonymous-password': secret(is.text(), 'The password of an anonymous login.'),
  timeout: silence,
  ...ignored('it is for writing', 'ftp-write-seekable'),
};

export const SFTP_SOURCE = {
  private_key: secret(is.file, 'Log in with this key.'),
  timeout: silence,
  ...ignored('it is for writing', 'truncate'),
};
