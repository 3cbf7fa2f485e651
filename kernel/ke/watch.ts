// The host's clock is too dear to read at every call of a guest, yet one call may take long.

/** While calls are quick, it is read at one in this many. */
const QUICK_STRIDE = 16;
const QUICK_MS = 1;
/** In Node the global is a getter. */
const clock = performance;

export class Watch {
  private callsLeft = 0;
  private readAt = 0;

  /** Counts a call, and says whether it is time to ask the host if the machine should pause. */
  isDue(): boolean {
    return --this.callsLeft <= 0 && this.read();
  }

  private read(): boolean {
    const now = clock.now();
    this.callsLeft = now - this.readAt > QUICK_MS ? 1 : QUICK_STRIDE;
    const isDue = this.callsLeft === 1 || Math.floor(now) !== Math.floor(this.readAt);
    this.readAt = now;
    return isDue;
  }
}
