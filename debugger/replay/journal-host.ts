// The host of one run from boot: it answers from the journal as far as that goes, and then asks the real host.
import {
  type Host,
  type HostEntry,
  type HostInput,
  type HostMount,
  type HostResult,
  type HostStream,
  type HostTerminal,
  isFailure,
} from '../../kernel/io/host.js';
import { type Answer, failureOf, type Journal, type OpenFile, standardFiles } from './journal.js';

const NOTICES = 0;

export class JournalHost implements Host {
  readonly randomBytes?: (length: number) => Uint8Array;
  readonly size?: Host['size'];
  readonly append?: Host['append'];
  /** Set once the run is thrown away, so that tearing it down leaves the real host alone. */
  isAbandoned = false;
  private readonly live: Host;
  private readonly files = standardFiles();
  private readonly cursors = new Map<string, { index: number; used: number }>();
  private readonly produced = [0, 0, 0];
  private changes = 0;

  constructor(private readonly journal: Journal) {
    this.live = journal.live;
    if (journal.data.hasSizes) {
      this.size = (descriptor) => this.sizeOf(this.files[descriptor]);
      this.append = (descriptor, data) =>
        this.changeFile(this.files[descriptor], (live) =>
          this.live.append ? this.live.append(live, data) : { error: 'denied' },
        );
    }
    if (!journal.data.hasEntropy) return;
    this.randomBytes = (length) =>
      this.next(`randomBytes ${length}`, () => this.live.randomBytes?.(length) ?? new Uint8Array(length));
  }

  /** Whether the real host's files are as this run has left them, and not as a later part of it did. */
  get matchesHostFiles(): boolean {
    return this.changes === this.journal.data.changes.length;
  }

  /** The run is about to take a new course, so what it prints from here on is new. */
  diverge(): void {
    this.journal.shown.splice(0, this.produced.length, ...this.produced);
  }

  mounts(): HostMount[] {
    return this.ask(['mounts'], () => this.live.mounts());
  }

  stat(path: string): HostResult<HostEntry> {
    return this.ask(['stat', path], () => this.live.stat(path));
  }

  list(path: string): HostResult<string[]> {
    return this.ask(['list', path], () => this.live.list(path));
  }

  open(path: string, mode: 'read' | 'write' | 'create'): HostResult<number> {
    const refusal = mode === 'create' ? this.once(() => this.create(path)) : undefined;
    if (refusal) return refusal;
    const access = mode === 'read' ? mode : 'write';
    const question = ['open', path, access];
    const file: OpenFile = { name: this.keyOf(question), path, mode: access, version: 0 };
    const failure = this.ask(question, () => failureOf(this.journal.descriptor(file)));
    return failure && mode !== 'create' ? failure : this.files.push(file) - 1;
  }

  close(descriptor: number): void {
    if (!this.isAbandoned) this.journal.close(this.files[descriptor].name);
  }

  read(descriptor: number, offset: number, length: number): HostResult<Uint8Array> {
    return this.journal.read(this.files[descriptor], offset, length);
  }

  write(descriptor: number, offset: number, data: Uint8Array): HostResult {
    return this.changeFile(this.files[descriptor], (live) => this.live.write(live, offset, data));
  }

  resize(descriptor: number, size: number): HostResult {
    return this.changeFile(this.files[descriptor], (live) => this.live.resize(live, size));
  }

  makeDirectory(path: string): HostResult {
    return this.once(() => this.live.makeDirectory(path));
  }

  remove(path: string): HostResult {
    return this.once(() => this.live.remove(path));
  }

  checkRemove(path: string): HostResult {
    return this.ask(['checkRemove', path], () => failureOf(this.live.checkRemove?.(path))) ?? undefined;
  }

  link(from: string, to: string): HostResult {
    return this.once(() => (this.live.link ? this.live.link(from, to) : { error: 'denied' }));
  }

  rename(from: string, to: string): HostResult {
    return this.once(() => this.live.rename(from, to));
  }

  change(path: string, changes: Parameters<Host['change']>[1]): HostResult {
    return this.once(() => this.live.change(path, changes));
  }

  /** Output to a file is shown as a stream, since the debugger's own text goes to the same place. */
  streams(): HostStream[] {
    const asPipe = (stream: HostStream, number: number): HostStream =>
      number > 0 && stream.kind === 'file' ? { kind: 'pipe' } : stream;
    return this.next('streams', () => this.live.streams().map(asPipe));
  }

  readInput(): HostInput {
    return this.next('readInput', () => this.live.readInput());
  }

  readActions(isStill: boolean): string | undefined {
    const fresh = this.upcoming('readActions')
      ? undefined
      : (this.live.readActions?.(isStill) ?? this.journal.actions.read());
    if (isStill && fresh === undefined && !this.upcoming('readActions')) return undefined;
    return this.next('readActions', () => fresh ?? false) || undefined;
  }

  writeOutput(stream: 1 | 2, data: Uint8Array): boolean {
    const fresh = this.countOutput(stream, data.length);
    if (fresh > 0) this.live.writeOutput(stream, data.subarray(data.length - fresh));
    return true;
  }

  notice(text: string): void {
    if (this.countOutput(NOTICES, 1) > 0) this.live.notice(text);
  }

  warn(text: string): void {
    if (!this.journal.warnings.has(text)) this.live.notice(text);
    this.journal.warnings.add(text);
  }

  terminal(): HostTerminal {
    return this.next('terminal', () => this.live.terminal());
  }

  setRawInput(raw: boolean): void {
    if (!this.isAbandoned) this.live.setRawInput(raw);
  }

  takeInterrupt(): boolean | 'never' {
    return this.next('takeInterrupt', () => this.live.takeInterrupt());
  }

  wait(milliseconds: number): Promise<void> {
    const isReplaying = this.upcoming('readInput') ?? this.upcoming('takeInterrupt');
    return isReplaying ? Promise.resolve() : this.live.wait(milliseconds);
  }

  /** How many of `count` further units have not been shown before. */
  private countOutput(kind: number, count: number): number {
    if (this.isAbandoned) return 0;
    const { shown } = this.journal;
    this.produced[kind] += count;
    const fresh = Math.max(this.produced[kind] - shown[kind], 0);
    shown[kind] += fresh;
    return fresh;
  }

  private keyOf(question: string[]): string {
    return JSON.stringify([this.changes, ...question]);
  }

  private ask<Result extends Answer>(question: string[], live: () => Result): Result {
    const { answers } = this.journal.data;
    const key = this.keyOf(question);
    if (!answers.has(key)) answers.set(key, live());
    return answers.get(key) as Result;
  }

  private once(live: () => HostResult): HostResult {
    if (this.isAbandoned) return undefined;
    const { changes } = this.journal.data;
    if (this.changes === changes.length) changes.push(live());
    return (changes[this.changes++] ?? undefined) as HostResult;
  }

  private create(path: string): HostResult {
    const descriptor = this.live.open(path, 'create');
    if (isFailure(descriptor)) return descriptor;
    this.live.close(descriptor);
    return undefined;
  }

  /** Only the guest asks this, so the answers can be kept in order. */
  private sizeOf(file: OpenFile): number | undefined {
    if (file.standard !== undefined) return undefined;
    return this.next(`size ${file.name}`, () => {
      const descriptor = this.journal.descriptor(file);
      return isFailure(descriptor) ? undefined : this.live.size?.(descriptor);
    });
  }

  private changeFile(file: OpenFile, live: (descriptor: number) => HostResult): HostResult {
    file.version++;
    return this.once(() => {
      const descriptor = this.journal.descriptor(file);
      return isFailure(descriptor) ? descriptor : live(descriptor);
    });
  }

  private upcoming(call: string): [Answer, number] | undefined {
    const answers = this.journal.data.sequences.get(call) ?? [];
    const { index, used } = this.cursors.get(call) ?? { index: 0, used: 0 };
    return used < answers[index]?.[1] ? answers[index] : answers[index + 1];
  }

  private next<Result extends Answer>(call: string, live: () => Result): Result {
    const { sequences } = this.journal.data;
    const answers = sequences.get(call) ?? [];
    if (!this.upcoming(call)) {
      const answer = live();
      // The machine stands still after this one, so it leaves no mark on the run.
      if (answer === 'soon') return answer;
      const last = answers.at(-1);
      if (last && last[0] === answer) last[1]++;
      else answers.push([answer instanceof Uint8Array ? new Uint8Array(answer) : answer, 1]);
      sequences.set(call, answers);
    }
    const { index, used } = this.cursors.get(call) ?? { index: 0, used: 0 };
    const cursor = used < answers[index][1] ? { index, used: used + 1 } : { index: index + 1, used: 1 };
    this.cursors.set(call, cursor);
    return answers[cursor.index][0] as Result;
  }
}
