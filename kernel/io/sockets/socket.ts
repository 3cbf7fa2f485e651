// What all sockets have: an address, options, requests that wait their turn, and those who watch for readiness.
import { AccessFault } from '../../../emulator/memory.js';
import type { Event } from '../../ke/synchronization.js';
import type { Kernel } from '../../kernel.js';
import { NtError } from '../../rtl/errors.js';
import * as status from '../../rtl/status.js';
import { DeviceType } from '../constants.js';
import { type Control, DeviceFile } from '../file.js';
import type { Irp } from '../irp.js';
import { Queue } from '../queue.js';
import { type Address, anyHost, isAny, isIpv4, isLoopback } from './address.js';
import {
  AF_INET6,
  AFD_DEVICE,
  AFD_OVERLAPPED,
  Option,
  PROTOCOLS,
  type Protocol,
  Ready,
  SD_BOTH,
  SD_RECEIVE,
  SD_SEND,
} from './constants.js';
import { controlSocket } from './control.js';
import { Network } from './network.js';
import { DEFAULT_OPTIONS } from './options.js';
import { type Sink, type Source, sinkOf, sourceOf } from './transfer.js';

/** Whether the request has had its turn. It may throw the request's failure. */
type Attempt = () => boolean;

interface Waiter {
  irp: Irp;
  attempt: Attempt;
  cost: number;
}

/** Each direction's timeout, and the events that a request in it enables again. */
const DIRECTIONS = {
  in: { timeout: Option.SO_RCVTIMEO, enables: Ready.Receive | Ready.Accept },
  urgent: { timeout: Option.SO_RCVTIMEO, enables: Ready.Urgent },
  out: { timeout: Option.SO_SNDTIMEO, enables: 0 },
};

type Direction = keyof typeof DIRECTIONS;

export abstract class Socket extends DeviceFile {
  local: Address | undefined;
  remote: Address | undefined;
  options = new Map<Option, number>();
  /** Called after each change. */
  readonly watchers = new Set<() => void>();
  /** As WSAEventSelect sets. An event that has been `reported` is not reported again until a call enables it. */
  selection: { event: Event; wanted: number; reported: number; untaken: number } | undefined;
  isClosed = false;
  protected readonly network: Network;
  protected readonly isShut = { in: false, out: false };
  protected readonly waiting = { in: new Queue<Waiter>(), urgent: new Queue<Waiter>(), out: new Queue<Waiter>() };

  constructor(
    kernel: Kernel,
    readonly protocol: Protocol,
  ) {
    super(kernel, AFD_DEVICE, DeviceType.NamedPipe);
    this.network = kernel.state(Network);
  }

  /** Of Ready bits. */
  abstract get readiness(): number;
  /** The bytes that have come. */
  abstract get unread(): number;
  abstract connect(irp: Irp, flags: number, remote: Address, first: Source): void;
  abstract send(irp: Irp, flags: number, source: Source, to?: Address): void;
  abstract receive(irp: Irp, flags: number, sink: Sink, tellSender?: (sender: Address) => void): void;

  override startRead(irp: Irp, length: number): void {
    this.receive(irp, this.overlapped ? AFD_OVERLAPPED : 0, sinkOf(length));
  }

  override startWrite(irp: Irp, data: Uint8Array): void {
    this.send(irp, this.overlapped ? AFD_OVERLAPPED : 0, sourceOf(data));
  }

  override startControl(irp: Irp, control: Control): void {
    controlSocket(this, irp, control);
  }

  option(option: Option): number {
    if (option === Option.Unread) return this.unread;
    if (option === Option.AtMark) return Number(!(this.readiness & Ready.Urgent));
    if (option === Option.Protocol) return PROTOCOLS.indexOf(this.protocol);
    if (option === Option.SO_TYPE) return this.protocol.type;
    const value = this.options.get(option) ?? DEFAULT_OPTIONS.get(option);
    if (value === undefined) throw new NtError(status.STATUS_INVALID_INFO_CLASS);
    return value;
  }

  bind(address: Address): void {
    if (this.local) throw new NtError(status.STATUS_INVALID_PARAMETER);
    this.checkVersion(address);
    this.local = this.network.bind(this, address);
    this.changed();
  }

  shutDown(how: number): void {
    if (how > SD_BOTH) throw new NtError(status.STATUS_INVALID_PARAMETER);
    this.isShut.in ||= how !== SD_SEND;
    this.isShut.out ||= how !== SD_RECEIVE;
    this.changed();
  }

  /** With no event, it ends the selection. */
  select(event: Event | undefined, wanted: number): void {
    event?.reference();
    this.selection?.event.dereference();
    this.selection = event && { event, wanted, reported: 0, untaken: 0 };
    this.changed();
  }

  changed(): void {
    this.network.batch(this, () => {});
  }

  /** For the network. Lets the waiting requests go on, and then tells the watchers what is left. */
  advance(): void {
    for (const queue of Object.values(this.waiting))
      for (let waiter = queue.first; waiter && this.hasHadTurn(waiter); waiter = queue.first) {
        queue.shift();
        this.refund(waiter.cost);
      }
    for (const watcher of [...this.watchers]) watcher();
    const { selection } = this;
    const fresh = selection ? this.readiness & selection.wanted & ~selection.reported : 0;
    if (!selection || !fresh) return;
    selection.reported |= fresh;
    selection.untaken |= fresh;
    selection.event.set();
  }

  /** Tries a request now, unless others are before it, and keeps it for later if it may wait. */
  protected submit(direction: Direction, irp: Irp, flags: number, cost: number, attempt: Attempt): void {
    const queue = this.waiting[direction];
    if (this.isShut[direction === 'out' ? 'out' : 'in']) throw new NtError(status.STATUS_PIPE_DISCONNECTED);
    this.enable(DIRECTIONS[direction].enables);
    this.network.batch(this, () => {
      if (queue.size > 0 || !attempt()) this.keep(direction, { irp, attempt, cost }, !(flags & AFD_OVERLAPPED));
    });
  }

  private keep(direction: Direction, waiter: Waiter, isPlain: boolean): void {
    const { irp, cost } = waiter;
    const queue = this.waiting[direction];
    if (isPlain && this.option(Option.NonBlocking)) {
      if (direction === 'out') this.enable(Ready.Send);
      throw new NtError(status.STATUS_DEVICE_NOT_READY);
    }
    this.charge(cost);
    const member = queue.push(waiter);
    irp.onCancel = () => {
      queue.remove(member);
      this.refund(cost);
      this.changed();
    };
    if (isPlain) irp.expireAfter(this.option(DIRECTIONS[direction].timeout) || Infinity);
  }

  protected enable(events: number): void {
    if (this.selection) this.selection.reported &= ~events;
  }

  /** Every attempt to reach an address comes here. Returns the socket's own, which it is given if it has none. */
  protected route({ thread }: Irp, remote: Address): Address {
    const { host, port } = remote;
    if (isAny(host) || port === 0) throw new NtError(status.STATUS_INVALID_ADDRESS_COMPONENT);
    this.checkVersion(remote);
    if (!isLoopback(host)) {
      const protocol = this.protocol.name.slice(0, 3).toLowerCase();
      this.kernel.events.emit('network.unreachable', thread.ids, { protocol, host, port });
      throw new NtError(status.STATUS_NETWORK_UNREACHABLE);
    }
    this.local ??= this.network.bind(this, { host: anyHost(this.protocol.family), port: 0 });
    if (!isAny(this.local.host) && isIpv4(this.local.host) !== isIpv4(host))
      throw new NtError(status.STATUS_NETWORK_UNREACHABLE);
    return this.local;
  }

  protected override cleanUp(): void {
    this.isClosed = true;
    if (this.local) this.network.unbind(this, this.local);
    for (const { irp } of Object.values(this.waiting).flatMap((queue) => [...queue])) irp.cancel();
    this.select(undefined, 0);
  }

  private checkVersion({ host }: Address): void {
    if (this.protocol.family === AF_INET6 && isIpv4(host) && this.option(Option.IPV6_V6ONLY))
      throw new NtError(status.STATUS_INVALID_ADDRESS_COMPONENT);
  }

  private hasHadTurn({ irp, attempt }: Waiter): boolean {
    try {
      return !this.isClosed && attempt();
    } catch (error) {
      if (!(error instanceof NtError || error instanceof AccessFault)) throw error;
      irp.complete(error instanceof NtError ? error.status : status.STATUS_ACCESS_VIOLATION);
      return true;
    }
  }
}
