// A thread's user APCs, oldest first. Each is charged to the quota until it is delivered.
import { type Quota, RECORD_COST } from '../rtl/quota.js';

/** A guest's stdcall function of three parameters. */
export interface UserApc {
  routine: number;
  parameters: [number, number, number];
}

interface Link {
  apc: UserApc;
  cost: number;
  next?: Link;
}

export class ApcQueue {
  length = 0;
  private first: Link | undefined;
  private last: Link | undefined;

  constructor(private readonly quota: Quota) {}

  /** Throws NtError if the quota is used up. */
  push(apc: UserApc): void {
    this.quota.charge(RECORD_COST);
    const link = { apc, cost: RECORD_COST };
    if (this.last) this.last.next = link;
    this.last = link;
    this.first ??= link;
    this.length++;
  }

  /** For the one APC that starts a thread, which cannot be refused. */
  unshift(apc: UserApc): void {
    this.first = { apc, cost: 0, next: this.first };
    this.last ??= this.first;
    this.length++;
  }

  shift(): UserApc | undefined {
    const link = this.first;
    if (!link) return undefined;
    this.first = link.next;
    if (!this.first) this.last = undefined;
    this.length--;
    this.quota.refund(link.cost);
    return link.apc;
  }

  clear(): void {
    while (this.first) this.shift();
  }
}
