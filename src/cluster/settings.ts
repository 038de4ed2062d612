export const DEFAULT_SERVER = 'nats://127.0.0.1:4222';

/** How to reach a cluster. Give at most one way to log in. */
export interface ClusterSettings {
  /** URLs, as a list or joined by commas. One may hold `user:password@` or `token@`, and `tls://` insists on TLS. */
  servers?: string | string[];
  /** Without it, `tsrec`. */
  cluster?: string;
  token?: string;
  user?: string;
  password?: string;
  /** A file that holds an NKey seed. */
  nkeyFile?: string;
  /** A credentials file: a user JWT and its seed. */
  credsFile?: string;
  /** Insists on TLS. The files are PEM: an authority to trust, and a client certificate with its key. */
  tls?: { caFile?: string; certFile?: string; keyFile?: string };
}
