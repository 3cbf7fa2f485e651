// The workbench in a browser: what it shows is what runs, whose it is, and nothing of the user's is lost.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fixture } from '../support/cli.js';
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

    // Both clicks come before the first is answered, however slow the machine is.
    await bench
      .pane('Disassembly')
      .locator('[aria-current=true] .link:has(.breakpoint)')
      .evaluate((link) => {
        link.click();
        link.click();
      });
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
    const notes = await bench.download(() =>
      bench.row('Written by the program', 'notes.txt').getByText('Download').click(),
    );
    expect(readFileSync(notes, 'utf8')).toBe('hello');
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

  test('an error that repeats is logged each time, a yield is no preemption, and 256 is only a code', async () => {
    const bench = await open({ args: [fixture('crowd')] });
    await bench.page.getByLabel('Filter API calls').fill('absent');
    const calls = bench.row('API calls', /GetFileAttributesA\(.*"absent.txt"\).*ERROR_FILE_NOT_FOUND/);
    await eventually(() => calls.count()).toBe(2);
    const opacity = () =>
      calls
        .first()
        .locator('.outcome')
        .evaluate((cell) => getComputedStyle(cell).opacity);
    expect(await opacity()).toBe('0.5');
    await bench.press('F5');
    await bench.expectStatus().toBe('Process 28 exits with code 256');
    expect(await opacity()).toBe('1');
    await bench.click('Cores', 'tab');
    await bench.page.getByLabel('Filter kernel events').fill('(yielded)');
    await bench.expectText(bench.pane('Kernel events')).toContain('thread.switch');
  });

  test('50 threads on 32 cores can be read, and no view runs off the edge at 768 pixels', async () => {
    const bench = await open({ args: ['--cpus', '32', fixture('crowd')] });
    const heightOf = (bar) => bench.page.locator(bar).evaluate(({ offsetHeight }) => offsetHeight);
    const oneLine = await heightOf('.project-bar');
    await bench.page.setViewportSize({ width: 1280, height: 900 });
    expect([oneLine < 45, await heightOf('.project-bar')]).toEqual([true, oneLine]);

    await bench.command('g kernel32!WaitForMultipleObjects');
    await bench.page.setViewportSize({ width: 768, height: 900 });
    for (const view of ['Files', 'Report', 'Objects', 'Code', 'Creation', 'Structures']) {
      await bench.click(view, 'tab');
      expect(await bench.page.evaluate(() => document.documentElement.scrollWidth)).toBe(768);
    }
    const map = bench.page.getByRole('listbox', { name: 'Address space' });
    await map.focus();
    await bench.press('Home');
    await bench.expectText(map).toContain('guard Stack');
    await map.evaluate((list) => list.scrollTo(0, list.scrollHeight));
    await bench.expectText(map).not.toContain('environment');
    await bench.press('Home');
    await bench.expectText(map).toContain('environment');

    await bench.click('Cores', 'tab');
    await eventually(() => bench.page.locator('.timeline canvas').getAttribute('aria-label')).toContain('32 cores');
    const axis = await bench.page.locator('.axis').boundingBox();
    expect(await bench.page.locator('.timeline').evaluate((lanes) => (lanes.scrollTop += 99))).toBeGreaterThan(0);
    expect(await bench.page.locator('.axis').boundingBox()).toEqual(axis);
    await bench.page.setViewportSize({ width: 1280, height: 1700 });
    const colours = () => bench.page.locator('.swatch').evaluateAll((all) => all.map(({ style }) => style.background));
    await eventually(async () => new Set(await colours()).size).toBeGreaterThan(50);
  });
});
