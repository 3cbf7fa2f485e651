// A spare machine that replays to a little before the session's while nobody is waiting, so that the next move backwards
// has hardly anything left to replay.
import { discard, type Run } from './run.js';

/** Milliseconds of quiet before it sets out. */
const DELAY = 100;

export class Follower {
  private run: Run | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private isResting = true;
  /** Settles when it has arrived, or has come to rest. */
  private journey: Promise<unknown> = Promise.resolve();

  constructor(private readonly boot: () => Run) {}

  /** Towards a count of instructions. The promise is kept only if it arrives. */
  follow(until: number): Promise<void> {
    this.rest();
    return new Promise((resolve) => {
      const travel = async (): Promise<void> => {
        if (this.isResting) return;
        this.run ??= this.boot();
        if ((await this.run.timeline.travel({ until }, () => this.isResting)) !== 'paused') resolve();
      };
      this.timer = setTimeout(() => {
        this.isResting = false;
        // Whatever went wrong will do so again in a replay that someone is waiting for.
        this.journey = this.journey.then(travel).catch(() => this.drop());
      }, DELAY);
    });
  }

  rest(): void {
    clearTimeout(this.timer);
    this.isResting = true;
  }

  /** A machine that has yet to run this many instructions: this one, or else a new one. */
  async take(instructions: number): Promise<Run> {
    this.rest();
    await this.journey;
    if (this.run && this.run.timeline.position.instructions >= instructions) this.drop();
    const run = this.run ?? this.boot();
    this.run = undefined;
    return run;
  }

  dispose(): void {
    this.rest();
    if (this.run) this.run.host.isAbandoned = true;
    void this.journey.then(() => this.drop());
  }

  private drop(): void {
    if (this.run) discard(this.run);
    this.run = undefined;
  }
}
