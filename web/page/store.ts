// All that the page's parts share, and the actions that change it.
import type { Who } from '../../machine/inspection/subject.js';
import type { Files, Notice, Project, Snapshot, StepPlace } from '../protocol.js';
import type { Root } from '../worker/memory.js';
import type { Span } from '../worker/scheduling.js';
import { Client } from './client.js';
import { Drafts } from './drafts.js';
import type { Example } from './examples.js';
import { download, without } from './files.js';
import { Shelf } from './shelf.js';
import { initialTheme, type Theme } from './theme.js';

export const VIEWS = {
  creation: 'Creation',
  cores: 'Cores',
  structures: 'Structures',
  code: 'Code',
  objects: 'Objects',
  report: 'Report',
  files: 'Files',
};
export type View = keyof typeof VIEWS;

export interface ByteRange {
  address: number;
  size: number;
}

export interface State {
  project?: Project;
  /** The user's own, which an example leaves as it is. */
  own?: Project;
  /** What the guests of this and earlier runs last wrote in C:\work. */
  outputs: Files;
  /** Unless the project is the user's own. */
  example?: Example;
  /** Why the project cannot be run. */
  problem?: string;
  snapshot?: Snapshot;
  /** Counts the runs, and the snapshots: whatever was learnt from the worker is stale when these change. */
  run: number;
  version: number;
  /** Requests to move the machine that have not ended. */
  moves: number;
  /** Views that wait for the worker's answer. */
  questions: number;
  isLoading: boolean;
  /** A field has text that is not yet taken. */
  isTyping: boolean;
  /** Why the last action failed. */
  complaint?: string;
  transcript: string[];

  theme: Theme;
  view: View;
  log: 'calls' | 'prompt';
  /** How the Structures view shows the address space. */
  mapping: 'regions' | 'vads' | 'walk';
  showsHeaders: boolean;
  showsHelp: boolean;
  /** The structures that were reached by following pointers; the last is shown, and its address space with it. */
  trail: Root[];
  /** Rows of the structure tree, by path. */
  opened: Record<string, boolean>;
  /** Selected in the hex view. Without it, that shows the structure's start. */
  bytes?: ByteRange;
  /** Where the listing was sent, until the machine next moves, and the lines that led there. */
  code?: { address: number; origins: number[] };
  /** The part of the timeline that is shown, if not all of it. */
  span?: Span;
}

const MOST_TRANSCRIPT_LINES = 100_000;

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export class Store {
  readonly client: Client;
  readonly shelf = new Shelf();
  readonly drafts = new Drafts((isTyping) => this.update({ isTyping }));
  /** Settled once the latest run stands where it opens. */
  loading: Promise<void> = Promise.resolve();
  state: State = {
    outputs: {},
    isTyping: false,
    run: 0,
    version: 0,
    moves: 0,
    questions: 0,
    isLoading: true,
    transcript: [],
    theme: initialTheme(),
    view: 'creation',
    log: 'calls',
    mapping: 'regions',
    showsHeaders: false,
    showsHelp: false,
    trail: [],
    opened: {},
  };
  onChange: (state: State) => void = () => {};

  constructor(worker: Worker) {
    this.client = new Client(worker, (notice) => this.hear(notice));
  }

  /** The Structures view's state, once it follows the selected thread again. */
  get unpinned(): Pick<State, 'trail' | 'bytes'> {
    return { trail: this.state.trail.slice(0, 1).filter(({ owner }) => !owner), bytes: undefined };
  }

  update(changes: Partial<State>): void {
    this.state = { ...this.state, ...changes };
    this.onChange(this.state);
  }

  /** A failure is shown, and gives undefined. */
  async attempt<Result>(work: Promise<Result>): Promise<Result | undefined> {
    try {
      return await work;
    } catch (error) {
      this.update({ complaint: messageOf(error) });
      return undefined;
    }
  }

  async move<Result>(work: Promise<Result>): Promise<Result | undefined> {
    this.update({ moves: this.state.moves + 1, complaint: undefined });
    const result = await this.attempt(work);
    this.update({ moves: this.state.moves - 1 });
    return result;
  }

  /** What the user asks of the machine. It comes after what they have typed, and after any new run that this starts. */
  act<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    const inTurn = async (): Promise<Result> => {
      await this.drafts.commitAll();
      await this.loading;
      return work();
    };
    return this.move(inTurn());
  }

  /** For a place that only the run on show has, such as a row of a log: in a new run there is no going there. */
  async visit(go: () => Promise<unknown>): Promise<void> {
    const { run, isLoading } = this.state;
    await this.act(async () => !isLoading && run === this.state.run && go());
  }

  /** Buttons and keys give the prompt's own commands, so the transcript is a record of the whole session. */
  async execute(line: string, method: 'execute' | 'adjust' | 'setBreakpoint' = 'execute'): Promise<void> {
    const complaint = await this.act(() => this.client.call(method, line));
    if (complaint) this.update({ complaint });
  }

  /** A command about breakpoints, which need not wait for the machine to stop. */
  adjust(line: string): Promise<void> {
    return this.execute(line, 'adjust');
  }

  /** Removes the breakpoint that is shown at a place, or else sets one. */
  toggleBreakpoint(place: string, shown?: { id: number }): Promise<void> {
    return shown ? this.adjust(`bc ${shown.id}`) : this.execute(place, 'setBreakpoint');
  }

  play(action: string): Promise<void> {
    return this.act(() => this.client.call('play', action));
  }

  pause(): void {
    this.attempt(this.client.call('pause'));
  }

  goToStep(place: StepPlace): Promise<void> {
    return this.act(() => this.client.call('goToStep', place));
  }

  async select({ pid, tid }: Who): Promise<void> {
    await this.visit(() => this.client.call('select', pid, tid));
    this.update(this.unpinned);
  }

  evaluate(expression: string, who?: Who): Promise<number | undefined> {
    this.update({ complaint: undefined });
    return this.attempt(this.client.call('evaluate', expression, who));
  }

  showStructure(trail: Root[], bytes?: ByteRange): void {
    this.update({ view: 'structures', trail, bytes });
  }

  /** An address from another view is the selected process's. */
  showBytes(address: number, size = 1): void {
    this.update({
      ...(this.state.view !== 'structures' && this.unpinned),
      view: 'structures',
      bytes: { address, size },
    });
  }

  /** `origin` is the line that Back is to return to. */
  showCode(address: number, origin?: number): void {
    const origins = origin === undefined ? [] : [...(this.state.code?.origins ?? []), origin];
    this.update({ view: 'code', code: { address, origins } });
  }

  keepOutputs(added: Files, removed = Object.keys(added)): void {
    this.update({ outputs: { ...without(this.state.outputs, removed), ...added } });
    this.attempt(this.shelf.put('outputs', this.state.outputs));
  }

  print(lines: string[]): void {
    this.update({ transcript: this.state.transcript.concat(lines).slice(-MOST_TRANSCRIPT_LINES) });
  }

  private hear(notice: Notice): void {
    if (notice.kind === 'printed') return this.print(notice.lines);
    if (notice.kind === 'download') return download(notice.name, notice.contents);
    if (notice.kind === 'written') return this.keepOutputs(notice.files);
    const { snapshot } = notice;
    const before = this.state.snapshot;
    const hasMoved = placeOf(snapshot) !== placeOf(before);
    const isOfAnother = (snapshot.pid !== before?.pid || snapshot.tid !== before.tid) && !ownerOf(this.state);
    if (isOfAnother) this.update({ bytes: undefined });
    this.update({ snapshot, version: this.state.version + 1, isLoading: false, ...(hasMoved && { code: undefined }) });
  }
}

/** Differs whenever the machine has moved, or another thread is being looked at. */
export const placeOf = (snapshot: Snapshot | undefined): string =>
  [snapshot?.instructions, snapshot?.events, snapshot?.pid, snapshot?.tid].join();

/** Whose address space the Structures view shows, if a pointer has fixed that. Otherwise it is the selected process's. */
export function ownerOf({ trail }: Pick<State, 'trail'>): Who | undefined {
  return trail.at(-1)?.owner;
}
