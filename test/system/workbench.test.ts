// The workbench in a browser: getting a program into it, and running that.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { fixture, minint, ROOT, scratch } from '../support/cli.js';
import { eventually, fixtures, inEachBrowser } from '../support/workbench.js';

const CREATED = 'Stage 6, after start.base-process-start';

inEachBrowser((open, browser) => {
  describe('opening a program', () => {
    test('a newcomer lands on an example, which runs to its end', async () => {
      const bench = await open();
      await bench.expectStatus().toBe('Stage 2, after process.up-system-only');
      await bench.click('Run');
      await bench.expectStatus().toBe('Process 28 exits with code 0');
      await bench
        .expectConsole()
        .toMatch(/CPU 0, 0 and 0.*CPU 1, 1 and 1.*CPU 2, 2 and 2.*CPU 3, 3 and 3.*CPU 0, 0 and 0/);
    });

    test('the other examples show what their hints promise', async () => {
      const bench = await open();
      await bench.example('Affinity mask');
      await eventually(() => bench.pane('Processes and threads').getByLabel('0x6').count()).toBe(10);

      await bench.example('Preemption');
      await bench
        .expectText(bench.pane('Processes and threads'))
        .toMatch(/Ready.*Running on CPU 0|Running on CPU 0.*Ready/);

      await bench.example('Stack growth');
      await bench.expectText(bench.row('Fields', 'StackLimit')).toContain('0x0032');
      await bench.expectText(bench.pane('Address space')).toContain('GUARD Stack');
      await bench.press('F5');
      await bench.expectText(bench.row('Fields', 'StackLimit')).toMatch(/0x0013\w+ ?was 0x0032/);
      await bench.expectText(bench.pane('Address space').locator('.written')).toMatch(/GUARD Stack.* 1\.9\d MB/);

      await bench.example('A race');
      await bench.press('F5');
      await bench.expectStatus().toContain('Written by race!buy');
      await bench.press('F5', 'F5');
      await bench.expectConsole().toBe('sold 2');
      await bench.enter('Seed', '0');
      await bench.press('F5', 'F5');
      await bench.expectConsole().toBe('sold 1');
    });

    test('a dropped program finds the DLLs that were dropped with it, or after it', async () => {
      const bench = await open();
      await bench.drop(fixtures('static-tls.exe'));
      await bench.expectStatus().toContain('lib-tls.dll');
      await bench.drop(fixtures('lib-tls.dll'), { joins: true });
      await bench.expectStatus().toContain('Stopped at the entry point');
      await bench.press('F5');
      await bench.expectConsole().toMatch(/[1-9]\d* checks, 0 failed/);
    });

    // Only Chromium's own protocol can drag a folder.
    test.runIf(browser === 'Chromium')(
      'a dropped folder becomes the current directory, with the folders in it',
      async () => {
        const folder = scratch({ ...fixtures('patient.exe'), 'tools/bare.exe': readFileSync(fixture('bare')) });
        const bench = await open();
        const devtools = await bench.page.context().newCDPSession(bench.page);
        const data = { items: [], files: [folder], dragOperationsMask: 1 };
        for (const type of ['dragEnter', 'dragOver', 'drop'])
          await devtools.send('Input.dispatchDragEvent', { type, x: 600, y: 400, data });
        await bench.expectText(bench.pane('Address space')).toContain('patient.exe');
        await bench.page.getByLabel('Program', { exact: true }).selectOption({ label: 'tools/bare.exe' });
        await bench.settle();
        await bench.press('F5');
        await bench.expectStatus().toBe('Process 28 exits with code 42');
      },
    );

    test('files can be chosen with the button too', async () => {
      const bench = await open();
      const choosing = bench.page.waitForEvent('filechooser');
      await bench.click('Open files…');
      await (await choosing).setFiles(fixture('bare'));
      await bench.expectStatus().toBe(CREATED);
      await bench.press('F5');
      await bench.expectStatus().toBe('Process 28 exits with code 42');
    });

    test("a bad file gets the command line's message, and a good one still runs after it", async () => {
      const files = {
        'notes.exe': 'Dear diary',
        'empty.exe': '',
        'short.exe': readFileSync(fixture('bare')).subarray(0, 300),
      };
      const [bench, cwd] = [await open(), scratch(files)];
      for (const [name, contents] of Object.entries(files)) {
        await bench.drop({ [name]: contents });
        await bench.expectText(bench.page.getByRole('alert')).toBe(minint(['run', name], { cwd }).stderr.trim());
      }
      await bench.drop(fixtures('bare.exe'));
      await bench.expectStatus().toBe(CREATED);
    });

    test('the folder works from a plain static host, under a sub-path', async () => {
      const types = { '.js': 'text/javascript', '.css': 'text/css', '.html': 'text/html', '.svg': 'image/svg+xml' };
      const server = createServer(({ url }, response) => {
        const name = url.slice('/tools/minint/'.length) || 'index.html';
        response.setHeader('Content-Type', types[extname(name)] ?? 'application/octet-stream');
        response.end(readFileSync(join(ROOT, 'dist/web', name)));
      }).listen(0, '127.0.0.1');
      onTestFinished(() => void server.close());
      await once(server, 'listening');
      const bench = await open({ url: `http://127.0.0.1:${server.address().port}/tools/minint/` });
      await bench.expectStatus().toBe('Stage 2, after process.up-system-only');
    });
  });

  describe('running it', () => {
    test('an endless loop is paused, and the page answers while it runs', async () => {
      const bench = await open({ args: [fixture('patient'), 'spin'] });
      await bench.page.keyboard.press('F5');
      await bench.expectStatus().toBe('Running');
      const early = await bench.instructions();
      await bench.page.getByRole('tab', { name: 'Cores' }).click();
      await bench.expectText(bench.pane('Processes and threads')).toContain('Running on CPU');
      await eventually(() => bench.instructions()).toBeGreaterThan(early);
      await bench.expectText(bench.pane('Timeline')).toContain('Followed this far');
      await bench.click('Pause');
      await bench.expectStatus().toMatch(/^Paused at (patient!(count|add|main|strcmp)|msvcrt!strcmp)/);
      const paused = await bench.instructions();
      await bench.press('F11');
      expect(await bench.instructions()).toBe(paused + 1);
    });

    test('a long series of steps back is paused too', async () => {
      const bench = await open({ args: [fixture('patient'), 'spin'] });
      await bench.command('!tt 0n50000000');
      const start = await bench.instructions();
      await bench.fill('Command', '.while (1) { t- 0n9000 }');
      await bench.page.keyboard.press('Enter');
      await eventually(() => bench.instructions()).toBeLessThan(start);
      await bench.click('Pause');
      await bench.expectStatus().toMatch(/^Paused at (patient|msvcrt)!/);
    });

    test('a step over a call that waits goes on after a breakpoint is set', async () => {
      const bench = await open({ args: [fixture('patient'), 'echo'] });
      await bench.command('g msvcrt!fgets');
      await bench.click('Code', 'tab');
      await bench.page.getByRole('button', { name: 'Step out', exact: true }).click();
      await bench.expectStatus().toBe('Running, and waiting for input');
      await bench.fill('Add at symbol', 'factorial');
      await bench.page.keyboard.press('Enter');
      await bench.expectText(bench.pane('Breakpoints')).toContain('factorial');
      await bench.expectStatus().toBe('Running, and waiting for input');
      await bench.pane('Console').locator('.console').click();
      await bench.page.keyboard.type('on\n');
      await bench.expectStatus().toMatch(/^Stopped at patient!(main|echo)\+/);
    });

    test('the console takes the keys, Rewind replays them, and Restart keeps only the breakpoints', async () => {
      const bench = await open({ args: [fixture('patient'), 'echo'] });
      await bench.page.keyboard.press('F5');
      await bench.expectStatus().toBe('Running, and waiting for input');
      await eventually(() => bench.pane('Console').locator(':focus').count()).toBe(1);
      await bench.page.keyboard.type('hello\n');
      await bench.expectConsole().toBe('hello read hello');
      await bench.press('F6');
      await bench.click('Rewind');
      await bench.expectConsole().toBe('');
      await bench.page.keyboard.press('F5');
      await bench.expectConsole().toBe('hello read hello');
      await bench.expectText(bench.page.locator('.status-bar')).toContain('1 of your inputs in force');

      await bench.page.getByRole('tab', { name: 'Code' }).click();
      await bench.fill('Add at symbol', 'mian');
      await bench.page.keyboard.press('Enter');
      await bench.expectText(bench.pane('Breakpoints')).toContain('mian not found yet');
      await bench.expectStatus().toBe('Running, and waiting for input');
      await bench.click('Restart');
      await bench.page.keyboard.press('F5');
      await eventually(() => bench.pane('Console').locator(':focus').count()).toBe(1);
      await bench.page.keyboard.type('again\n');
      await bench.expectConsole().toBe('again read again');
      await bench.expectText(bench.pane('Breakpoints')).toContain('mian');
    });

    test('a crash stops it, and is reported as on the command line', async () => {
      const bench = await open({ args: [fixture('patient'), 'crash'] });
      await bench.press('F5');
      await bench.expectStatus().toContain('STATUS_ACCESS_VIOLATION (0xC0000005) (first chance)');
      await bench.click('Enlarge the dock');
      await bench.press('F5');
      await bench.expectConsole().toContain('minint: thread 32 of process 28 (patient.exe) crashed');
    });

    test('guest text with markup in it stays text everywhere', async () => {
      const markup = '<b id=x><img src=y></b>&lt;';
      const bench = await open();
      const expectNoElement = async () => expect(await bench.page.locator('#x, img[src=y]').count()).toBe(0);
      await bench.drop({ '<b id=x>.exe': 'text' });
      await bench.expectText(bench.page.getByRole('alert')).toContain('cannot run <b id=x>.exe');
      await expectNoElement();

      await bench.drop(fixtures('arguments.exe'));
      await bench.enter('Arguments', `"${markup}"`);
      await bench.press('F5');
      await bench.expectConsole().toContain(markup);
      await bench.click('Structures', 'tab');
      await bench.row('Structures', 'RTL_USER_PROCESS_PARAMETERS').click();
      await bench.expectText(bench.row('Fields', 'CommandLine')).toContain(markup);
      await bench.click('Cores', 'tab');
      await bench.page.getByLabel('Filter kernel events').fill('image.open');
      await bench.expectText(bench.pane('Kernel events')).toContain(markup);
      await expectNoElement();
      await bench.command('dt RTL_USER_PROCESS_PARAMETERS poi($peb+10) CommandLine');
      await bench.expectText(bench.pane('Prompt')).toContain(markup);
      await expectNoElement();
    });
  });
});
