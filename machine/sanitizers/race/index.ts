// Puts the race sanitizer on a machine: a detector for each process, fed by the engine's log and by the calls made.
import { isRoutine } from '../../../dlls/api/dispatch.js';
import type { Result } from '../../../dlls/api/index.js';
import { systemDlls } from '../../../dlls/api/system-dlls.js';
import type { Kernel } from '../../../kernel/kernel.js';
import type { Process } from '../../../kernel/ps/process.js';
import type { Thread } from '../../../kernel/ps/thread.js';
import { Halt } from '../../../kernel/rtl/errors.js';
import { intercept, isService, type SeenCall, whenReturned } from '../../inspection/intercept.js';
import { peek } from '../../inspection/peek.js';
import { CallStep } from './call-step.js';
import { Detector } from './detector.js';
import { apiRules, poolRule, type Rule, serviceRules } from './edges.js';

/** For the histories of all processes together. */
const MOST_BYTES = 512 << 20;

export class RaceSanitizer {
  private readonly detectors = new Map<Process, Detector>();
  private readonly rules = new Map<SeenCall['api'], { rule: Rule | undefined; isForProgram: boolean }>();
  /** The log is read at times that looking can change, so the run ends at the next call or round. */
  private finding: string | undefined;

  constructor(kernel: Kernel, suppressions: readonly string[]) {
    const { events, engine, execution } = kernel;
    const { detectors } = this;
    const report = (finding: string): void => {
      this.finding ??= finding;
    };
    events.imageNotify.add((process) => {
      if (!detectors.has(process)) detectors.set(process, new Detector(process, suppressions, report));
    });
    events.processNotify.add((process, created) => created || detectors.delete(process));
    events.threadNotify.add((thread, created) => this.onThread(thread, created));
    engine.setLogReader?.((log, end) => {
      const thread = kernel.currentThread as Thread;
      const detector = this.finding === undefined ? detectors.get(thread.process) : undefined;
      detector?.read(thread, log, end);
      detector?.keepWithin(MOST_BYTES / detectors.size);
    });
    intercept(kernel, (call, proceed) => this.onCall(call, proceed), 'all');
    const { interleaving } = execution;
    execution.interleaving = {
      plan: (busy) => {
        this.endAtFinding();
        return interleaving.plan(busy);
      },
    };
  }

  private endAtFinding(): void {
    if (this.finding !== undefined) throw new Halt('finding', this.finding);
  }

  private onThread(thread: Thread, created: boolean): void {
    const detector = this.detectors.get(thread.process);
    const creator = thread.kernel.currentThread;
    if (!detector) return;
    if (!created) return detector.end(thread);
    const { clock } = detector.strandOf(thread);
    if (creator?.process === thread.process) detector.strandOf(creator).release(clock);
  }

  private ruleFor(call: SeenCall): Rule | undefined {
    let known = this.rules.get(call.api);
    if (!known) {
      const { name } = call.api;
      const isForProgram = !isService(call);
      const rule = (isForProgram ? apiRules() : serviceRules()).find(([names]) => names.test(name))?.[1];
      known = name === 'BasepWorkerThread' ? { rule: poolRule(), isForProgram: false } : { rule, isForProgram };
      this.rules.set(call.api, known);
    }
    const { rule, isForProgram } = known;
    const isNested =
      rule && isForProgram && systemDlls(call.process).isReturnPoint(peek(() => call.returnAddress) ?? 0);
    return isNested ? undefined : rule;
  }

  private onCall(call: SeenCall, proceed: (call: SeenCall) => Result): Result {
    this.endAtFinding();
    const rule = this.ruleFor(call);
    const detector = rule && this.detectors.get(call.process);
    if (!rule || !detector) return proceed(call);
    const step = new CallStep(detector, call);
    rule.before?.(step);
    const result = proceed(call);
    return whenReturned(rule.calling && isRoutine(result) ? aroundCallbacks(result, rule, step) : result, (value) =>
      rule.after?.(step, Number(value ?? 0)),
    );
  }
}

function* aroundCallbacks(routine: Extract<Result, object>, rule: Rule, step: CallStep): Extract<Result, object> {
  try {
    for (;;) {
      const { done, value } = routine.next();
      if (done) return value;
      const isCallback = typeof value === 'object' && 'callback' in value;
      if (isCallback) rule.calling?.(step);
      yield value;
      if (isCallback) rule.called?.(step);
    }
  } finally {
    routine.return(undefined);
  }
}
