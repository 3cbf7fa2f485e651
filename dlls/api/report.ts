// User mode's steps of process creation, and its notices, as events for those who watch the machine.
import type { ReportId, Routine } from '../../kernel/services/gate.js';
import type { Call } from './call.js';
import { nt } from './clients.js';

/** kernel/services/steps.ts lists each event's values. `pid` and `tid` are the caller's by default. A debugger can stop here. */
export function report(call: Call, id: ReportId, values: object): Routine<number> {
  const json = new TextEncoder().encode(JSON.stringify(values));
  return nt.NtReportStep(call, id, json, json.length);
}
