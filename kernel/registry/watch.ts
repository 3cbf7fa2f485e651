// What one opening of a key is watching for. The first request fixes the filter, and each request hears of one change.
import { STATUS_NOTIFY_ENUM_DIR } from '../rtl/status.js';

export class Watch {
  private waiting: ((status: number) => void)[] = [];
  /** Whether something changed while nobody was asking. */
  private isBehind = false;

  constructor(
    readonly filter: number,
    readonly coversSubtree: boolean,
  ) {}

  request(complete: (status: number) => void): void {
    this.waiting.push(complete);
    if (this.isBehind) this.report(STATUS_NOTIFY_ENUM_DIR);
  }

  report(status: number): void {
    const { waiting } = this;
    this.waiting = [];
    this.isBehind = waiting.length === 0;
    for (const complete of waiting) complete(status);
  }
}
