// One project's debugging session. The page's requests to move it take turns here, and each ends with a snapshot.
import type { Breakpoints } from '../../debugger/breakpoints.js';
import { Chronicle } from '../../debugger/chronicle/chronicle.js';
import { command } from '../../debugger/commands/command.js';
import { formatStop } from '../../debugger/commands/execution.js';
import { Prompt } from '../../debugger/prompt.js';
import { writeRecording } from '../../debugger/replay/recording.js';
import { DebugSession } from '../../debugger/session.js';
import type { HostTerminal } from '../../kernel/io/host.js';
import { printable } from '../../kernel/rtl/format.js';
import { fullPath, WORK_DIRECTORY } from '../../kernel/rtl/paths.js';
import { MinintError } from '../../machine/error.js';
import { defaultSubject, findSubject, type Subject, type Who } from '../../machine/inspection/subject.js';
import { explainFailure } from '../../machine/launch.js';
import { createMemoryHost, type MemoryHost } from '../../machine/memory-host.js';
import type { Files, Notice, Opening, Project, StepPlace } from '../protocol.js';
import { Behaviour } from './behaviour.js';
import { filesOf, outputsOf } from './files.js';
import { snapshotOf } from './snapshot.js';

/** A new run is followed this far and then wound back, so that its launches and its schedule can be shown at once. */
const SURVEY = { leastInstructions: 50_000, mostInstructions: 250_000_000, milliseconds: 1500 };
/** Milliseconds between snapshots of a machine that is running. */
const PROGRESS_INTERVAL = 250;
/** The lines that go on after a breakpoint has been set in their midst. */
const FORWARDS = ['g', 't', 'p', 'gu'];

/** A function is asked when the line's turn comes. */
type Line = string | (() => string);

export class Run {
  readonly chronicle = new Chronicle();
  readonly behaviour = new Behaviour();
  readonly files: Files;
  readonly host: MemoryHost;
  readonly session: DebugSession;
  readonly prompt: Prompt;
  /** Whether keys were typed at its console, and actions given to its windows. */
  readonly given = { keys: false, actions: false };
  private phase: 'open' | 'surveying' | 'closed' = 'open';
  private queue: Promise<unknown> = Promise.resolve();
  /** Raised to drop the requests that have not had their turn. */
  private generation = 0;
  private lastPrinted = '';
  /** The prompt's line that is being run. */
  private line: string | undefined;

  constructor(
    private readonly project: Project,
    terminal: Pick<HostTerminal, 'columns' | 'rows'>,
    private readonly notify: (notice: Notice) => void,
  ) {
    const { chronicle } = this;
    const { settings, env, entropy, maxInstructions } = project;
    this.files = filesOf(project);
    this.host = createMemoryHost({
      files: this.files,
      entropy,
      terminal,
      output: (_, data) => chronicle.write(this.session.kernel, data),
      notice: (text) => chronicle.say(this.session.kernel, text),
    });
    const program = { path: fullPath(project.program, WORK_DIRECTORY), tail: project.arguments, env };
    const host = { ...this.host, wait: (milliseconds: number) => this.awaitInput(milliseconds) };
    this.session = new DebugSession({ settings, program, host, maxInstructions, ...this.listeners });
    if (project.gui !== undefined) this.session.history.act(project.gui);
    this.prompt = new Prompt(this.session, (lines) => this.print(lines), [
      command('.record', '[file]', 'Download the session as a recording, for minint debug --replay', ({ args }) => {
        const name = args.quoted() ?? (args.rest || `${project.program}.recording`);
        notify({ kind: 'download', name, contents: writeRecording(this.session.history) });
        return [printable(`Open it with: minint debug --replay ${name}`)];
      }),
    ]);
  }

  private get listeners(): Chronicle['listeners'] {
    const { listeners } = this.chronicle;
    return {
      ...listeners,
      onBoot: (system) => {
        listeners.onBoot?.(system);
        this.behaviour.follow(system.kernel, this.session);
      },
      onDiverge: (position, kernel) => {
        listeners.onDiverge?.(position, kernel);
        this.behaviour.forget();
      },
    };
  }

  /** While the machine moves, the session's own may have ended. */
  get subject(): Subject {
    const { isRunning, subject, kernel } = this.session;
    if (!isRunning) return subject;
    const { process, thread } = subject;
    const lives = kernel.ps.processes.includes(process) && thread !== undefined && process.threads.includes(thread);
    return lives ? subject : defaultSubject(kernel);
  }

  /** The selected one, unless another is named. Undefined if that does not exist here. */
  find(who: Who | undefined): Subject | undefined {
    return who ? findSubject(this.session.kernel, who) : this.subject;
  }

  /** Gives the reason, if the program cannot be run. */
  start({ place, commands }: Opening, breakpoints: Breakpoints | undefined): Promise<string | undefined> {
    const { session } = this;
    return this.enqueue(async (isWanted) => {
      const { outcome } = await session.goToEntry();
      const { failure } = session.history.launch;
      if (failure) return printable(`cannot run ${this.project.program}: ${explainFailure(failure).cause}`);
      const hasEntered = outcome === 'interrupted' && session.position.at === 'instruction';
      if (hasEntered && isWanted()) {
        const entry = session.position;
        await this.survey();
        const step = place && this.indexOf(place);
        if (this.phase !== 'closed') await (step === undefined ? session.seek(entry) : session.goToEvent(step));
      }
      Object.assign(session.breakpoints, breakpoints);
      if (commands && hasEntered && isWanted()) await this.prompt.execute(commands, { echo: true });
      return undefined;
    });
  }

  /** Runs a line of the prompt's commands. Gives the complaint, if one of them fails. */
  execute(line: Line): Promise<string | undefined> {
    return this.enqueueFor(line, async (text) =>
      (await this.prompt.execute(text, { echo: true })) ? undefined : this.lastPrinted,
    );
  }

  /** As `execute`, but at once: a machine that is running is paused for it and, if it was going forwards, goes on. */
  async adjust(line: Line): Promise<string | undefined> {
    const { session, line: paused = '' } = this;
    this.line = undefined;
    if (session.isRunning) this.interrupt();
    const complaint = await this.execute(line);
    if (complaint || !FORWARDS.includes(paused) || session.stop.outcome !== 'paused') return complaint;
    if (paused === 'g') return this.execute(paused);
    return this.enqueueFor(paused, async () => {
      await session.resume();
      this.print(formatStop(session));
      return undefined;
    });
  }

  type(keys: string): void {
    this.given.keys = true;
    this.host.pushInput(new TextEncoder().encode(keys));
  }

  /** Gives the program's windows an action, and lets the program answer it. */
  async play(action: string): Promise<void> {
    this.session.history.act(action);
    this.given.actions = true;
    if (this.session.isRunning) this.wake();
    else await this.execute('g');
  }

  async goToStep(place: StepPlace): Promise<void> {
    const index = this.indexOf(place);
    if (index === undefined)
      throw new MinintError(`this run has not come to ${place.step} of launch ${place.launch + 1}`);
    await this.session.goToEvent(index);
  }

  /** A move to a place, which takes over from whatever move is under way. */
  async jump(move: () => Promise<unknown>): Promise<void> {
    this.pause();
    await this.enqueue(move);
  }

  select(who: Who): Promise<void> {
    return this.jump(async () => {
      const subject = findSubject(this.session.kernel, who);
      if (subject) this.session.select(subject.process, subject.thread);
    });
  }

  pause(): void {
    this.generation++;
    this.interrupt();
  }

  close(): void {
    this.handOverOutputs();
    this.phase = 'closed';
    this.pause();
    this.queue.then(() => this.session.dispose());
  }

  private interrupt(): void {
    this.prompt.cancel();
    this.session.pause();
    this.wake();
  }

  /** A machine that waits for input looks up only when it is woken. */
  private wake(): void {
    this.host.pushInput(new Uint8Array());
  }

  private indexOf({ launch, step }: StepPlace): number | undefined {
    const { creations } = this.chronicle;
    return creations.stepsOf(creations.all[launch]).find(({ event }) => event.event === step)?.index;
  }

  private handOverOutputs(): void {
    const files = this.phase === 'open' ? outputsOf(this) : {};
    if (Object.keys(files).length > 0) this.notify({ kind: 'written', files });
  }

  private async survey(): Promise<void> {
    this.phase = 'surveying';
    const { session } = this;
    const goOn = (count: number) => session.goToInstruction(session.position.instructions + count);
    await goOn(SURVEY.leastInstructions);
    const timer = setTimeout(() => session.pause(), SURVEY.milliseconds);
    if (!session.history.wantsPause) await goOn(SURVEY.mostInstructions);
    clearTimeout(timer);
    this.chronicle.noteProgress(session);
    if (this.phase === 'surveying') this.phase = 'open';
  }

  private async awaitInput(milliseconds: number): Promise<void> {
    if (this.phase === 'surveying') this.session.pause();
    if (!this.session.history.wantsPause) await this.host.wait(milliseconds);
  }

  private enqueueFor<Result>(line: Line, work: (text: string) => Promise<Result>): Promise<Result | undefined> {
    return this.enqueue(() => {
      this.line = typeof line === 'string' ? line : line();
      return work(this.line).finally(() => (this.line = undefined));
    });
  }

  private enqueue<Result>(work: (isWanted: () => boolean) => Promise<Result>): Promise<Result | undefined> {
    const { generation } = this;
    const isWanted = (): boolean => generation === this.generation;
    const turn = this.queue.then(async () => {
      if (!isWanted()) return undefined;
      const timer = setInterval(() => this.publish(), PROGRESS_INTERVAL);
      try {
        const result = await work(isWanted);
        await this.settle();
        return result;
      } finally {
        clearInterval(timer);
        this.publish();
      }
    });
    this.queue = turn.catch(() => {});
    return turn;
  }

  /** A quick step back takes only memory and registers along. The views show more, so no pause may prevent this. */
  private async settle(): Promise<void> {
    const { session } = this;
    while (this.phase === 'open' && session.history.isRewound)
      await session.settle().catch((error) => {
        if (!session.history.wantsPause) throw error;
      });
  }

  private publish(): void {
    if (this.phase !== 'open' || this.session.history.launch.failure) return;
    this.chronicle.noteProgress(this.session);
    if (!this.session.isRunning && this.session.exitCode !== undefined) this.handOverOutputs();
    this.notify({ kind: 'snapshot', snapshot: snapshotOf(this) });
  }

  private print(lines: string[]): void {
    if (lines.length === 0 || this.phase === 'closed') return;
    this.lastPrinted = lines[lines.length - 1];
    this.notify({ kind: 'printed', lines });
  }
}
