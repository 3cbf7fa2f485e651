// The workbench in a browser: the whole way down, from a line of source to a page frame.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fixture, minint, ROOT } from '../support/cli.js';
import { eventually, inEachBrowser } from '../support/workbench.js';

inEachBrowser((open) => {
  test('a call shows its way down, its strings and its objects, and a jump can be followed and left', async () => {
    const bench = await open({ args: [fixture('file-tool'), 'write', 'notes.txt', 'hello'] });
    await bench.click('Nested', 'checkbox');
    await bench.click('Enlarge the dock');
    await bench.page.getByLabel('Filter API calls').fill('notes.txt');
    await bench
      .expectText(bench.pane('API calls'))
      .toMatch(/kernel32!CreateFileW\(.*ntdll!NtCreateFile\(.*STATUS_SUCCESS/);
    await bench.click('Shrink the dock');
    await bench.command('g kernel32!WriteFile');
    await bench.click('Objects', 'tab');
    await bench.expectText(bench.pane('Handles')).toContain('notes.txt');
    await bench.expectText(bench.row('Namespace', 'DosDevices')).toContain('SymbolicLink → \\??');

    await bench.click('Code', 'tab');
    await bench.expectText(bench.pane('Stack')).toContain('"hello"');
    await bench.enter('Go to symbol or address', 'ntdll!NtClose');
    await bench.expectText(bench.pane('Disassembly')).toContain('ntdll!NtClose:');
    await bench.click('Back');
    await bench.expectText(bench.pane('Disassembly')).toContain('kernel32!WriteFile:');

    await bench.click('Structures', 'tab');
    await bench.enter('Go to address', '$teb+34');
    await bench.click('Stop when the selected bytes are written');
    await bench.click('Code', 'tab');
    await bench.expectText(bench.pane('Breakpoints')).toMatch(/write of 1 at 0x7ffd.034/);
  });

  test('a dialog is filled in with real controls', async () => {
    const bench = await open({ args: [fixture('crackme')] });
    await bench.press('F5');
    await bench.fill('Name:', 'ada');
    await bench.fill('Serial:', '26205');
    await bench.page.getByLabel('Edition:').selectOption('Pro');
    await bench.click('I agree', 'checkbox');
    await bench.click('Check');
    await bench.expectConsole().toContain('Thank you.');
  });

  test('a dropped source shows beside the locals, and a line takes a breakpoint', async () => {
    const bench = await open({ args: [fixture('shapes')] });
    await bench.drop({ 'shapes.c': readFileSync(join(ROOT, 'fixtures/symbols/shapes.c')) }, { joins: true });
    await bench.command('g span');
    await bench.click('Code', 'tab');
    await bench.expectText(bench.pane('Source').locator('.selected')).toContain('span(');
    await bench.expectText(bench.pane('Locals')).toContain('length');
    const line = bench.pane('Source').locator('.selected + .row');
    for (const count of [1, 0]) {
      await line.getByTitle('Breakpoint').click();
      await eventually(() => bench.pane('Source').locator('.breakpoint.set').count()).toBe(count);
    }
  });

  test('a 64-bit program shows in every view with all its bits', async () => {
    const bench = await open({ args: [fixture('x64/crowd.exe')] });
    await bench.page.getByRole('listbox', { name: 'Steps' }).evaluate((list) => list.scrollTo(0, 0));
    await bench.row('Steps', 'process.peb').click();
    await bench
      .expectText(bench.pane('Structures').locator('.row.written'))
      .toMatch(/\+010 ?ImageBaseAddress 0x0000000140000000/);
    await bench.expectText(bench.pane('Address space')).toMatch(/0*140000000 .* crowd.exe/);

    await bench.drop({ 'crowd.c': readFileSync(join(ROOT, 'fixtures/debugger/crowd.c')) }, { joins: true });
    await bench.command('g crowd!main; g kernel32!GetFileAttributesA');
    await bench.click('Code', 'tab');
    expect(await bench.pane('Registers').getByLabel('rcx').getAttribute('title')).toBe('"absent.txt"');
    await bench.row('Call stack', 'crowd!main+').click();
    await bench.expectText(bench.pane('Source').locator('.selected')).toContain('absent.txt');
    await bench.expectText(bench.pane('Locals')).toContain('threads');
    await bench.expectText(bench.pane('Disassembly')).toMatch(/1400\w{5} /);
    await bench.expectText(bench.pane('Stack').locator('.row').first()).toMatch(/ 00000001400\w{5} crowd!main/);
    await bench.enter('r11', 'fedcba9876543211');
    await bench.press('F11');
    await bench.expectRegister('r11').toBe('fedcba9876543211');

    await bench.click('Structures', 'tab');
    await bench.row('Structures', /^EPROCESS/).click();
    await bench.expectText(bench.row('Fields', 'UniqueProcessId')).toContain('0x0000001c');
    await bench.page
      .getByRole('tree', { name: 'Fields' })
      .evaluate((list) => list.scrollTo(0, list.scrollHeight * 0.5));
    await bench
      .row('Fields', /\+1b0 ?Peb/)
      .locator('.value .link')
      .click();
    await bench.row('Fields', 'ImageBaseAddress').locator('.value .link').click();
    await bench.expectText(bench.pane('Memory').locator('.row').first()).toMatch(/^140000000 4d ?5a/);
    await bench.click('VAD tree', 'tab');
    await bench.expectText(bench.pane('VAD tree').locator('.selected')).toContain('crowd.exe');
    await bench.click('Page tables', 'tab');
    await bench.expectText(bench.pane('Page tables')).toMatch(/Virtual 140000000 .*PDE 500 /);
    await bench.click('Objects', 'tab');
    await bench.row('Handles', 'CONIN$').getByRole('button').click();
    await bench.expectText(bench.row('Fields', 'HandleCount')).toMatch(/^\+004/);
    await bench.click('Report', 'tab');
    await bench.expectText(bench.pane('What the program did')).toContain('140000000 C:\\work\\crowd.exe');
    await bench.click('Files', 'tab');
    expect(readFileSync(await bench.download(() => bench.click('Minidump')), 'latin1')).toMatch(/^MDMP/);
    await bench.press('F5');
    await bench.expectConsole().toBe('50 finished');
  });

  test("the report is the command line's, ahead of the machine too, and a row leads to its moment", async () => {
    const bench = await open({ args: [fixture('dropper')] });
    const expected = JSON.parse(minint(['report', '--json', fixture('dropper')]).stdout);
    await bench.command('g; g');
    await bench.click('Rewind');
    await bench.click('Report', 'tab');
    await bench.expectText(bench.pane('What the program did')).toContain('Outcome: exit, code 0');
    await bench.row('Report', 'Registry').click();
    const row = bench.row('What the program did', '"Run" = REG_SZ "stage.exe"');
    expect(await row.getAttribute('class')).toContain('ahead');
    await row.click();
    await bench.settle();
    expect(await row.getAttribute('class')).not.toContain('ahead');
    await bench.click('Code', 'tab');
    await bench.expectText(bench.pane('Call stack')).toContain('RegSetValueEx');
    const reached = await bench.instructions();

    await bench.click('Report', 'tab');
    const report = JSON.parse(readFileSync(await bench.download(() => bench.click('JSON')), 'utf8'));
    expect(reached).toBe(report.registry[1].position);
    // The page's program has a console, not pipes, so its positions differ a little.
    const facts = (section) => section.map(({ position, ...entry }) => entry);
    for (const name of ['files', 'registry', 'objects', 'functions', 'injections', 'executed', 'network', 'windows'])
      expect(facts(report[name])).toEqual(facts(expected[name]));
  });

  test('an address is found in the VAD tree and the page tables as at the prompt, and dumps are downloaded', async () => {
    const bench = await open({ args: [fixture('patient')] });
    const { stdout } = minint(['debug', '-c', 'g main; !vad; !vtop 0 401000', fixture('patient')]);
    await bench.command('g main');
    await bench.click('Structures', 'tab');
    await bench.enter('Go to address', '401000');
    await bench.click('Page tables', 'tab');
    const [, pte, physical] = /PTE \w+ - (\w+)\n.*physical address (\w+)/.exec(stdout);
    await bench
      .expectText(bench.pane('Page tables'))
      .toMatch(new RegExp(`PTE 001 ${pte} present, read-only, user.*Physical ${physical}`));
    await bench.enter('Go to address', '0');
    await bench.expectText(bench.pane('Page tables')).toContain('Physical none a touch would fault');

    await bench.click('VAD tree', 'tab');
    await bench.enter('Go to address', '401000');
    const [, vad, level] = /(\w+) \( ?(\d+)\) +400 /.exec(stdout);
    const row = bench.pane('VAD tree').locator('.selected');
    await bench.expectText(row).toMatch(/^00400000 .* patient.exe EXECUTE_WRITECOPY/);
    expect(await row.getAttribute('aria-level')).toBe(String(Number(level) + 1));
    await row.getByRole('button').click();
    await bench.expectText(bench.pane('Fields')).toMatch(new RegExp(`MMVAD 0x${vad} .*StartingVpn 0x400`));

    await bench.click('Files', 'tab');
    for (const [label, start] of [
      ['Minidump', /^MDMP/],
      ['Image', /^MZ/],
    ])
      expect(readFileSync(await bench.download(() => bench.click(label)), 'latin1')).toMatch(start);
  });
});
