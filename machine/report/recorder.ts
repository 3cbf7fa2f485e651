// Watches a run for its report. It only looks, so the run is the same as without it.
import type { Kernel } from '../../kernel/kernel.js';
import { WAITING } from '../../kernel/win32k/operator.js';
import { intercept, peekArguments, whenReturned } from '../inspection/intercept.js';
import { functionWatchers, watchExceptions, watchProcesses, watchWindows, watchWrittenCode } from './events.js';
import { FileWatch } from './files.js';
import { Ledger, type Watcher } from './ledger.js';
import { networkWatchers } from './network.js';
import { injectionWatchers, objectWatchers } from './objects.js';
import { registryWatchers } from './registry.js';
import type { Outcome, Report } from './types.js';

export class Recorder {
  readonly files: FileWatch;
  private readonly ledger: Ledger;

  constructor(kernel: Kernel) {
    const ledger = new Ledger(kernel);
    this.ledger = ledger;
    this.files = new FileWatch(ledger);
    for (const watch of [watchProcesses, watchWindows, watchExceptions, watchWrittenCode]) watch(ledger);
    const tables = [registryWatchers, objectWatchers, injectionWatchers, networkWatchers, functionWatchers];
    this.watchCalls(new Map([this.files.watchers, ...tables.map((make) => make(ledger))].flatMap(Object.entries)));
  }

  report(outcome: Outcome): Report {
    const { ledger } = this;
    const reason = outcome.message?.startsWith(WAITING) ? 'waiting' : outcome.reason;
    return structuredClone({
      version: 1,
      processes: ledger.entries('processes'),
      files: this.files.entries(),
      registry: ledger.entries('registry'),
      objects: ledger.entries('objects'),
      modules: ledger.entries('modules'),
      functions: ledger.entries('functions'),
      injections: ledger.entries('injections'),
      executed: ledger.entries('executed'),
      network: ledger.entries('network'),
      windows: ledger.entries('windows'),
      exceptions: ledger.entries('exceptions'),
      omitted: ledger.omitted,
      outcome: { ...outcome, reason, instructions: ledger.kernel.engine.instructions },
    });
  }

  private watchCalls(watchers: Map<string, Watcher>): void {
    const { ledger } = this;
    const at = <Result>(position: number, look: () => Result): Result => {
      ledger.callPosition = position;
      const result = look();
      ledger.callPosition = undefined;
      return result;
    };
    intercept(
      ledger.kernel,
      (call, proceed) => {
        const watcher = watchers.get(call.api.name);
        if (!watcher) return proceed(call);
        const position = ledger.kernel.engine.instructions - 1;
        const after = at(position, () => watcher(call, peekArguments(call)));
        return after
          ? whenReturned(proceed(call), (result) => at(position, () => after(Number(result))))
          : proceed(call);
      },
      'all',
    );
  }
}
