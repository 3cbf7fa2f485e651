// The machine's one interface, loopback: which socket has which port, and whose requests may now go on.
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { type Address, isAny, isIpv4, isLoopback } from './address.js';
import { Option } from './constants.js';
import type { Socket } from './socket.js';

const FIRST_EPHEMERAL_PORT = 49152;
const EPHEMERAL_PORTS = 16384;

interface Binding {
  socket: Socket;
  host: string;
}

/** An IPv6 socket that is bound to no host in particular takes IPv4 too, unless it is told not to. */
const covers = ({ socket, host: own }: Binding, host: string): boolean =>
  own === host || (isAny(own) && (isIpv4(own) ? isIpv4(host) : !isIpv4(host) || !socket.option(Option.IPV6_V6ONLY)));

const keyOf = ({ protocol }: Socket, port: number): string => `${protocol.type} ${port}`;

export class Network {
  private readonly ports = new Map<string, Binding[]>();
  private readonly unsettled = new Set<Socket>();
  private isSettling = false;
  private portsGiven = 0;

  /** Port 0 asks for a free one. Returns the address that the socket then has. */
  bind(socket: Socket, { host, port: wanted }: Address): Address {
    if (!isAny(host) && !isLoopback(host)) throw new NtError(status.STATUS_INVALID_ADDRESS_COMPONENT);
    const port = wanted || this.freePort(socket);
    const others = this.ports.get(keyOf(socket, port)) ?? [];
    const binding = { socket, host };
    for (const other of others) {
      const isSame =
        other.host === host ||
        (isAny(host) && isAny(other.host) && (covers(other, host) || covers(binding, other.host)));
      if (
        other.socket.option(Option.SO_EXCLUSIVEADDRUSE) &&
        covers(other, host) &&
        (!isSame || socket.option(Option.SO_REUSEADDR))
      )
        throw new NtError(status.STATUS_ACCESS_DENIED);
      if (isSame && !socket.option(Option.SO_REUSEADDR)) throw new NtError(status.STATUS_ADDRESS_ALREADY_EXISTS);
    }
    this.ports.set(keyOf(socket, port), [...others, binding]);
    return { host, port };
  }

  unbind(socket: Socket, { port }: Address): void {
    const rest = this.ports.get(keyOf(socket, port))?.filter((each) => each.socket !== socket) ?? [];
    if (rest.length > 0) this.ports.set(keyOf(socket, port), rest);
    else this.ports.delete(keyOf(socket, port));
  }

  /** The socket of the sender's own kind that is there. One that is bound to the very host comes first. */
  find<Kind extends Socket>(
    sender: Kind,
    { host, port }: Address,
    accepts: (socket: Kind) => boolean,
  ): Kind | undefined {
    const bound = this.ports.get(keyOf(sender, port)) ?? [];
    const willing = bound.filter((each) => covers(each, host) && accepts(each.socket as Kind));
    return (willing.find((each) => each.host === host) ?? willing[0])?.socket as Kind | undefined;
  }

  /** Makes a change to a socket. It and all that this touches advance afterwards, in turn, and never within a change. */
  batch(socket: Socket, change: () => void): void {
    this.unsettled.add(socket);
    if (this.isSettling) return change();
    this.isSettling = true;
    try {
      change();
    } finally {
      for (const each of this.unsettled) {
        this.unsettled.delete(each);
        each.advance();
      }
      this.isSettling = false;
    }
  }

  private freePort(socket: Socket): number {
    for (let tries = 0; tries < EPHEMERAL_PORTS; tries++) {
      const port = FIRST_EPHEMERAL_PORT + (this.portsGiven++ % EPHEMERAL_PORTS);
      if (!this.ports.has(keyOf(socket, port))) return port;
    }
    throw new NtError(status.STATUS_TOO_MANY_ADDRESSES);
  }
}
