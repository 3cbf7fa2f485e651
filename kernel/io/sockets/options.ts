// The options that a socket keeps. Those about routes and timers are only kept: on loopback they change nothing.
import { Option } from './constants.js';

export const DEFAULT_OPTIONS: ReadonlyMap<Option, number> = new Map([
  [Option.IP_TOS, 0],
  [Option.IP_TTL, 128],
  [Option.IP_MULTICAST_TTL, 1],
  [Option.IP_MULTICAST_LOOP, 1],
  [Option.IP_DONTFRAGMENT, 0],
  [Option.TCP_NODELAY, 0],
  [Option.TCP_KEEPIDLE, 7200],
  [Option.TCP_KEEPCNT, 10],
  [Option.TCP_KEEPINTVL, 1],
  [Option.IPV6_UNICAST_HOPS, 128],
  [Option.IPV6_MULTICAST_HOPS, 1],
  [Option.IPV6_MULTICAST_LOOP, 1],
  [Option.IPV6_V6ONLY, 1],
  [Option.NonBlocking, 0],
  [Option.ReportsUnreachable, 1],
  [Option.ConnectStatus, 0],
  [Option.SO_DEBUG, 0],
  [Option.SO_ACCEPTCONN, 0],
  [Option.SO_REUSEADDR, 0],
  [Option.SO_KEEPALIVE, 0],
  [Option.SO_DONTROUTE, 0],
  [Option.SO_BROADCAST, 0],
  [Option.SO_LINGER, 0],
  [Option.SO_OOBINLINE, 0],
  [Option.SO_SNDBUF, 0x10000],
  [Option.SO_RCVBUF, 0x10000],
  [Option.SO_SNDTIMEO, 0],
  [Option.SO_RCVTIMEO, 0],
  [Option.SO_EXCLUSIVEADDRUSE, 0],
]);

export const isSettable = (option: Option): boolean =>
  DEFAULT_OPTIONS.has(option) && option !== Option.SO_ACCEPTCONN && option !== Option.ConnectStatus;
