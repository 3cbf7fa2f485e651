import { describe, expect, test } from 'vitest';
import { expectProbeToPass, fixture, minint } from '../support/cli.js';

describe('self-checking programs', () => {
  test.each([
    ['the PEB, the TEB and the loader lists agree with the API', 'peb'],
    ['a first thread is born suspended in kernel32', 'start'],
    ["a stack has the image's size, grows through its guard page and overflows", 'stack'],
    ['image headers decide where threads run', 'affinity'],
    ["Win32VersionValue overrides the PEB's version", 'version'],
    ['a child inherits its job and priority class', 'inherit'],
    ['a remote thread needs the right, or the debug privilege', 'remote'],
    ["a debugger gets its child's events in order", 'debugger'],
    ['a debugger can break, step, edit, attach and detach', 'breakpoints'],
    ['a debug object names DLLs, ends its debuggees when closed, and is started for a crash', 'debug-objects'],
    ['the services, Toolhelp and psapi describe processes, threads and handles', 'information'],
    ['faults reach handlers with an exact context', 'faults'],
    ['jobs count, limit and end their members', 'jobs'],
    ['priorities, quanta, boosts and suspension decide who runs', 'scheduler'],
    ['DACLs and restricted tokens refuse what they should', 'rights'],
    ['pages are watched, locked and placed, and sections reserved, extended and mapped', 'sections'],
    ['pages are reserved, committed, protected and guarded', 'virtual'],
    ['system space is closed to user mode, page tables included', 'system-space'],
  ])('%s', (_, name) => {
    expectProbeToPass(name);
  });

  test('an entry point that returns ends the process with its value', () => {
    expect(minint(['run', fixture('bare')]).status).toBe(42);
  });
});
