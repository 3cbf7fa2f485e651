// All that the page can ask of the worker.
import { goToMoment } from '../../debugger/chronicle/moment.js';
import type { LoggedStay } from '../../debugger/chronicle/schedule.js';
import { evaluate } from '../../debugger/expression.js';
import { scopeOf } from '../../debugger/scope.js';
import { MinintError } from '../../machine/error.js';
import type { Who } from '../../machine/inspection/subject.js';
import type { Notice, Opening, Project, StepPlace } from '../protocol.js';
import * as behaviour from './behaviour.js';
import * as code from './code.js';
import * as files from './files.js';
import { headersOf } from './images.js';
import * as memory from './memory.js';
import * as objects from './objects.js';
import * as paging from './paging.js';
import { Run } from './run.js';
import * as scheduling from './scheduling.js';
import { source } from './source.js';
import * as story from './story.js';
import { setRegister, thread } from './thread.js';

export type Api = ReturnType<typeof createApi>;

export function createApi(notify: (notice: Notice) => void) {
  const terminal = { columns: 80, rows: 25 };
  let current: Run | undefined;

  /** Gives undefined while there is no run: a question may cross a new program on its way. */
  const ofRun =
    <Args extends unknown[], Result>(work: (run: Run, ...args: Args) => Result) =>
    (...args: Args): Result | undefined =>
      current && work(current, ...args);

  return {
    /** Ends the run before, if any. Fails with the command line's message if the program cannot be run. */
    async load(project: Project, opening: Opening): Promise<void> {
      const previous = current;
      current = undefined;
      previous?.close();
      if (project.program === '') throw new MinintError('C:\\work has no program to run yet');
      const run = new Run(project, terminal, notify);
      current = run;
      const refusal = await run.start(opening, opening.keepsBreakpoints ? previous?.session.breakpoints : undefined);
      if (refusal === undefined || current !== run) return;
      current = undefined;
      run.close();
      throw new MinintError(refusal);
    },
    headersOf,
    resizeConsole: (columns: number, rows: number) => void Object.assign(terminal, { columns, rows }),

    execute: ofRun((run, line: string) => run.execute(line)),
    adjust: ofRun((run, line: string) => run.adjust(line)),
    play: ofRun((run, action: string) => run.play(action)),
    complete: ofRun((run, line: string) => (run.session.isRunning ? undefined : run.prompt.complete(line))),
    pause: ofRun((run) => run.pause()),
    goToEvent: ofRun((run, index: number) => run.jump(() => run.session.goToEvent(index))),
    goToStep: ofRun((run, place: StepPlace) => run.jump(() => run.goToStep(place))),
    goToMoment: ofRun((run, stay: LoggedStay, time: number) => run.jump(() => goToMoment(run.session, stay, time))),
    goToInstruction: ofRun((run, instructions: number) => run.jump(() => run.session.goToInstruction(instructions))),
    select: ofRun((run, pid: number, tid?: number) => run.select({ pid, tid })),
    type: ofRun((run, keys: string) => run.type(keys)),
    evaluate: ofRun((run, expression: string, who?: Who) =>
      evaluate(expression, scopeOf(run.find(who) ?? run.subject)),
    ),

    launches: ofRun(story.launches),
    steps: ofRun(story.steps),
    events: ofRun(story.events),
    calls: ofRun(story.calls),
    output: ofRun(story.output),
    deeds: ofRun(behaviour.deeds),
    reportFile: ofRun(behaviour.reportFile),
    processes: ofRun(scheduling.processes),
    lanes: ofRun(scheduling.lanes),
    landmarks: ofRun(memory.landmarks),
    structure: ofRun(memory.structure),
    stepTree: ofRun(memory.stepTree),
    bytes: ofRun(memory.bytes),
    regions: ofRun(memory.regions),
    vads: ofRun(paging.vads),
    walk: ofRun(paging.walk),
    listing: ofRun(code.listing),
    thread: ofRun(thread),
    setRegister: ofRun(setRegister),
    breakpoints: ofRun(code.breakpoints),
    setBreakpoint: ofRun(code.setBreakpoint),
    source: ofRun(source),
    dump: ofRun(files.dump),
    namespace: ofRun(objects.namespace),
    handles: ofRun(objects.handles),
    windows: ofRun(objects.windows),
    written: ofRun(files.written),
    writtenFile: ofRun(files.writtenFile),
  };
}
