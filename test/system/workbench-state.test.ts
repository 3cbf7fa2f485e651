// The workbench in a browser: what it shows is what runs, whose it is, and nothing of the user's is lost.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fixture, ROOT } from '../support/cli.js';
import { eventually, fixtures, inEachBrowser } from '../support/workbench.js';

inEachBrowser((open) => {
  test('an action first takes what was typed', async () => {
    const bench = await open();
    expect(await bench.page.getByRole('button', { name: 'Step into' }).isDisabled()).toBe(true);
    await bench.press('3');
    await bench.expectText(bench.pane('Fields')).toContain('BeingDebugged');
    await bench.press('1');
    await bench.fill('Cores', '3');
    await bench.row('Steps', 'process.peb').click();
    await bench.expectText(bench.page.locator('.story')).toContain('there are 3 processors');
    await bench.expectText(bench.page.getByLabel('Launch').locator('option:checked')).toMatch(/^3 of 6/);

    await bench.drop(fixtures('arguments.exe'));
    await bench.fill('Arguments', '/out:"a b" uni*.txt ar*.exe');
    await bench.click('Run');
    await bench.expectConsole().toContain('/out:a b uni*.txt arguments.exe');
    await bench.fill('Arguments', 'second');
    await bench.press('F5');
    await bench.expectConsole().toMatch(/^second/);
  });

  test('a register is set before the next step, or refused whole; a double click sets one breakpoint', async () => {
    const bench = await open({ args: [fixture('patient')] });
    await bench.command('g factorial; gu');
    await bench.click('Code', 'tab');
    const start = await bench.instructions();
    await bench.fill('eax', '12 34');
    await bench.press('F10');
    await bench.expectStatus().toMatch(/^eax: /);
    expect(await bench.instructions()).toBe(start);
    await bench.press('Escape');
    await bench.expectRegister('eax').toBe('00000078');

    await bench.pane('Disassembly').locator('[aria-current=true] .breakpoint').dblclick();
    await bench.settle();
    await eventually(() => bench.pane('Breakpoints').locator('.row').count()).toBe(1);
    await bench.fill('eax', '0n77');
    await bench.press('F10', 'F5');
    await bench.expectConsole().toBe('patient 3 77');
  });

  test("the user's files outlast a bad program, an example and a reload, and so does what the guest wrote", async () => {
    const bench = await open();
    const names = () => bench.expectText(bench.pane('My files').locator('.mono'));
    await bench.drop({ 'lib-tls.dll': 'stale', 'aux.c': 'int a;' }, { joins: true });
    await bench.expectText(bench.row('My files', 'aux.c')).toContain('left out');
    await bench.drop({ 'static-tls.exe': 'broken' });
    await bench.drop({ 'LIB-TLS.DLL': readFileSync(fixture('lib-tls.dll')) }, { joins: true });
    await bench.drop(fixtures('static-tls.exe'));
    await names().toBe('aux.c LIB-TLS.DLL static-tls.exe');
    await bench.expectStatus().toContain('Stopped at the entry point');

    await bench.drop(fixtures('file-tool.exe'));
    await bench.enter('Arguments', 'write notes.txt hello');
    await bench.press('F5');
    await bench.expectText(bench.pane('Written by the program')).toContain('notes.txt 5 B written by this run');
    await bench.example('A race');
    await bench.page.reload();
    await bench.settle();
    await bench.click('Files', 'tab');
    await names().toBe('aux.c file-tool.exe LIB-TLS.DLL static-tls.exe');
    expect(await bench.page.getByLabel('Arguments').inputValue()).toBe('write notes.txt hello');
    const downloading = bench.page.waitForEvent('download');
    await bench.row('Written by the program', 'notes.txt').getByText('Download').click();
    expect(readFileSync(await (await downloading).path(), 'utf8')).toBe('hello');
    await bench.row('My files', 'aux.c').getByText('Remove').click();
    await names().toBe('file-tool.exe LIB-TLS.DLL static-tls.exe');
  });

  test("a pointer in another process's structure leads into that process, and the title says so", async () => {
    const bench = await open();
    const [space, fields] = [bench.pane('Fields').locator('.space'), bench.page.getByRole('tree', { name: 'Fields' })];
    await bench.row('Steps', 'thread.teb').click();
    await bench.settle();
    await bench.page.getByLabel('Looking at').selectOption({ label: 'rotation.exe 28, thread 32' });
    await bench.click('Structures', 'tab');
    await bench.row('Structures', 'PsActiveProcessHead').click();
    await bench.expectText(space).toBe('in rotation.exe 28');
    await bench.row('Fields', 'Blink').locator('.value .link').click();
    await bench.expectText(space).toMatch(/^in uniprocessor\.exe/);
    await bench.expectText(bench.pane('Address space')).not.toContain('rotation.exe');
    await fields.evaluate((list) => list.scrollTo(0, list.scrollHeight * 0.5));
    await bench
      .row('Fields', /\+1b0 ?Peb/)
      .locator('.value .link')
      .click();
    await bench.expectText(bench.row('Fields', 'Ldr')).toContain('(null)');
    await bench.expectText(space).toMatch(/^in uniprocessor\.exe/);
  });

  test('what is said of steps, launches, events and calls is so', async () => {
    const bench = await open({ args: [fixture('jobs')] });
    await bench.row('Steps', 'thread.stack').click();
    await bench.expectText(bench.pane('Structures')).toContain('This step wrote none of these');
    await bench.press('F5');
    const failed = bench.page.getByLabel('Launch').locator('option', { hasText: '(failed)' }).first();
    await bench.page.getByLabel('Launch').selectOption(await failed.getAttribute('value'));
    await bench.expectText(bench.page.locator('.failure')).toContain('ended with code 1816 before its entry point');

    await bench.click('Cores', 'tab');
    await bench.page.getByLabel('Filter kernel events').fill('parent=28');
    await bench.row('Kernel events', 'process.eprocess').last().click();
    await bench.settle();
    const time = await bench.page.getByTitle('Virtual time').innerText();
    await bench.expectText(bench.pane('Kernel events').locator('.selected > :first-child')).toBe(time);
  });

  test('32 cores can be read at 768 pixels', async () => {
    const bench = await open({ args: ['--cpus', '32', fixture('patient'), 'spin'] });
    await bench.page.setViewportSize({ width: 768, height: 900 });
    for (const view of ['6', '5', '4', '1', '3']) {
      await bench.press(view);
      expect(await bench.page.evaluate(() => document.documentElement.scrollWidth)).toBe(768);
    }
    const map = bench.page.getByRole('listbox', { name: 'Address space' });
    // The list scrolls to its selection when it is laid out, which may be after the first try.
    await eventually(async () => {
      await map.hover();
      await bench.page.mouse.wheel(0, -10_000);
      return (await map.innerText()).replace(/\s+/g, ' ');
    }).toContain('guard Stack');
    await bench.press('2');
    await bench.expectText(bench.pane('Timeline')).toContain('Followed this far');
    await eventually(() => bench.page.locator('.timeline canvas').getAttribute('aria-label')).toContain('32 cores');
    const axis = await bench.page.locator('.axis').boundingBox();
    expect(await bench.page.locator('.timeline').evaluate((lanes) => (lanes.scrollTop += 99))).toBeGreaterThan(0);
    expect(await bench.page.locator('.axis').boundingBox()).toEqual(axis);
  });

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

  test('a dropped source shows beside the locals, and a dump can be downloaded', async () => {
    const bench = await open({ args: [fixture('shapes')] });
    await bench.drop({ 'shapes.c': readFileSync(join(ROOT, 'fixtures/symbols/shapes.c')) }, { joins: true });
    await bench.command('g span');
    await bench.click('Code', 'tab');
    await bench.expectText(bench.pane('Source').locator('.selected')).toContain('span(');
    await bench.expectText(bench.pane('Locals')).toContain('length');
    await bench.click('Files', 'tab');
    const downloading = bench.page.waitForEvent('download');
    await bench.click('Minidump');
    expect(readFileSync(await (await downloading).path(), 'latin1')).toMatch(/^MDMP/);
  });
});
