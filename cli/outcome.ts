// What every command that runs a program says about how it went, and the exit status that follows.
import type { KernelEvent } from '../kernel/events.js';
import type { Kernel } from '../kernel/kernel.js';
import type { Halt, NtError, Win32Error } from '../kernel/rtl/errors.js';
import { STATUS_DLL_NOT_FOUND } from '../kernel/rtl/status.js';
import { explainFailure } from '../machine/launch.js';
import { ExitStatus, Refusal, say } from './refusal.js';

const MOST_NAMED = 5;

export function reportAudit(heard: KernelEvent): void {
  if ((heard.event === 'process.audit' || heard.event === 'process.audit-exit') && heard.text)
    say(`security log ${heard.record}: ${heard.text.replace('\n', ' ').replaceAll('\n', '; ')}`);
}

export function reportUnkeptChanges({ io }: Kernel): void {
  const { inOverlays, elsewhere } = io.unkeptChanges();
  reportUnkept(inOverlays, 'add --write to keep them');
  reportUnkept(elsewhere, 'to keep them, mount a folder there with --mount HOST=GUEST,rw');
}

function reportUnkept(paths: string[], advice: string): void {
  if (paths.length > 0) say(`changes to ${listSome(paths)} were not kept; ${advice}`);
}

export function listSome(names: string[]): string {
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '';
  return names.slice(0, MOST_NAMED).join(', ') + more;
}

/** What follows the loader's own words. */
export function loaderAdvice(status: number, hasHost = false): string {
  if (status !== STATUS_DLL_NOT_FOUND) return '';
  return `; name the folder ${hasHost ? 'in WINEPATH or ' : ''}with --dll-path`;
}

export function launchRefusal(name: string, failure: NtError | Win32Error): Refusal {
  const { cause, isMissing } = explainFailure(failure);
  return new Refusal(`cannot run ${name}: ${cause}`, isMissing ? ExitStatus.NoSuchFile : ExitStatus.NotRunnable);
}

export const statusOfExitCode = (code: number): number => (code <= 0xff ? code : code & 0xff || 1);
export const statusOfHalt = ({ kind }: Halt): number =>
  ({ finding: ExitStatus.Finding, limit: ExitStatus.Limit, unimplemented: ExitStatus.Usage })[kind];
