// Who a pipe's client is, for a server that impersonates it.
import type { Thread } from '../../ps/thread.js';
import { TOKEN_IMPERSONATION } from '../../se/constants.js';
import type { Token } from '../../se/token.js';
import type { OpenPacket } from '../file.js';

const SECURITY_IMPERSONATION = 2;

export class ClientContext {
  private readonly level: number;
  /** Whether the client is whoever wrote last. Otherwise it is the opener, as that was then. */
  private readonly isDynamic: boolean;
  private token: Token;

  constructor({ token, quality }: OpenPacket) {
    this.level = quality?.level ?? SECURITY_IMPERSONATION;
    this.isDynamic = quality?.isDynamic ?? true;
    this.token = this.isDynamic ? token.reference() : token.duplicate();
  }

  track(writer: Token): void {
    if (!this.isDynamic || writer === this.token) return;
    this.token.dereference();
    this.token = writer.reference();
  }

  impersonate(thread: Thread): void {
    const copy = this.token.duplicate(TOKEN_IMPERSONATION, { level: this.level });
    thread.impersonate(copy);
    copy.dereference();
  }

  release(): void {
    this.token.dereference();
  }
}
