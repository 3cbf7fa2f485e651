// All that the page's parts share, and the actions that change it.
import type { Notice, Project, Snapshot } from '../protocol.js';
import type { Root } from '../worker/memory.js';
import type { Span } from '../worker/scheduling.js';
import { Client } from './client.js';
import type { Example } from './examples.js';
import { download } from './files.js';
import { initialTheme, type Theme } from './theme.js';

export const VIEWS = { creation: 'Creation', cores: 'Cores', structures: 'Structures', code: 'Code' };
export type View = keyof typeof VIEWS;

export interface ByteRange {
  address: number;
  size: number;
}

export interface State {
  project?: Project;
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
  isLoading: boolean;
  /** Why the last action failed. */
  complaint?: string;
  transcript: string[];

  theme: Theme;
  view: View;
  log: 'calls' | 'prompt';
  showsHeaders: boolean;
  showsHelp: boolean;
  /** The structures that were reached by following pointers; the last is shown. */
  trail: Root[];
  /** Rows of the structure tree, by path. */
  opened: Record<string, boolean>;
  /** Selected in the hex view. Without it, that shows the structure's start. */
  bytes?: ByteRange;
  /** Where the listing was sent, until the machine next moves. */
  code?: { address: number };
  /** The part of the timeline that is shown, if not all of it. */
  span?: Span;
}

const MOST_TRANSCRIPT_LINES = 100_000;

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export class Store {
  readonly client: Client;
  state: State = {
    run: 0,
    version: 0,
    moves: 0,
    isLoading: true,
    transcript: [],
    theme: initialTheme(),
    view: 'creation',
    log: 'calls',
    showsHeaders: false,
    showsHelp: false,
    trail: [{ name: 'TEB' }],
    opened: {},
  };
  onChange: (state: State) => void = () => {};

  constructor(worker: Worker) {
    this.client = new Client(worker, (notice) => this.hear(notice));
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

  /** Buttons and keys give the prompt's own commands, so the transcript is a record of the whole session. */
  async execute(line: string): Promise<void> {
    const complaint = await this.move(this.client.call('execute', line));
    if (complaint) this.update({ complaint });
  }

  pause(): void {
    this.attempt(this.client.call('pause'));
  }

  goToEvent(index: number): Promise<void> {
    return this.move(this.client.call('goToEvent', index));
  }

  evaluate(expression: string): Promise<number | undefined> {
    this.update({ complaint: undefined });
    return this.attempt(this.client.call('evaluate', expression));
  }

  showStructure(trail: Root[], bytes?: ByteRange): void {
    this.update({ view: 'structures', trail, bytes });
  }

  showBytes(address: number, size = 1): void {
    this.update({ view: 'structures', bytes: { address, size } });
  }

  showCode(address: number): void {
    this.update({ view: 'code', code: { address } });
  }

  print(lines: string[]): void {
    this.update({ transcript: this.state.transcript.concat(lines).slice(-MOST_TRANSCRIPT_LINES) });
  }

  private hear(notice: Notice): void {
    if (notice.kind === 'printed') return this.print(notice.lines);
    if (notice.kind === 'download') return download(notice.name, notice.text);
    const { snapshot } = notice;
    const hasMoved = placeOf(snapshot) !== placeOf(this.state.snapshot);
    this.update({ snapshot, version: this.state.version + 1, isLoading: false, ...(hasMoved && { code: undefined }) });
  }
}

/** Differs whenever the machine has moved, or another thread is being looked at. */
export const placeOf = (snapshot: Snapshot | undefined): string =>
  [snapshot?.instructions, snapshot?.events, snapshot?.pid, snapshot?.tid].join();
