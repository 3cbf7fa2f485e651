import type { Quota } from '../rtl/quota.js';

/** What one holder has charged to the quota, so that all of it can be given back at once. */
export class Account {
  private balance = 0;

  constructor(private readonly quota: Quota) {}

  /** A negative amount is a refund. */
  charge(bytes: number): void {
    this.quota.charge(bytes);
    this.balance += bytes;
  }

  close(): void {
    this.charge(-this.balance);
  }
}
