// The workbench in a browser: its views and its dock.
import { describe, expect, test } from 'vitest';
import { CREATION_STEPS } from '../../kernel/ps/steps.js';
import { fixture, minint } from '../support/cli.js';
import { eventually, inEachBrowser } from '../support/workbench.js';

inEachBrowser((open) => {
  async function openAtMain(...args) {
    const bench = await open({ args: [fixture('patient'), ...args] });
    await bench.command('g main');
    await bench.click('Code', 'tab');
    return bench;
  }

  describe('Creation', () => {
    const written = (bench) => bench.expectText(bench.pane('Structures').locator('.row.written'));

    test('the arrow keys lead through every step, and back', async () => {
      const bench = await open({ args: [fixture('bare')] });
      await bench.page.getByRole('listbox', { name: 'Steps' }).focus();
      await bench.press('Home');
      for (const [step, stage] of Object.entries(CREATION_STEPS)) {
        await bench.expectStatus().toBe(`Stage ${stage}, after ${step}`);
        await bench.expectText(bench.page.getByRole('heading', { level: 3 })).toBe(step);
        await bench.press('ArrowDown');
      }
      await bench.press('ArrowUp', 'ArrowUp', 'ArrowUp');
      await bench.expectStatus().toBe('Stage 5, after start.resume');
      await written(bench).toMatch(/SuspendCount 0 ?was 1/);
    });

    test('a step shows the machine as it was then, with what the step wrote marked', async () => {
      const bench = await open();
      await written(bench).toMatch(/^\+0c0 ?ImageProcessAffinityMask 2 Uint4B$/);
      await bench.page.getByLabel('Launch').selectOption({ index: 4 });
      await written(bench).toContain('ImageProcessAffinityMask 8');
      await bench.row('Steps', 'process.map-image').click();
      await written(bench).toContain('SectionBaseAddress 0x00400000');
      await bench.expectText(bench.pane('Address space').locator('.written')).toMatch(/uniprocessor\.exe.*ntdll\.dll/);
      await bench.expectText(bench.pane('Structures').locator('.root')).not.toContain('PEB');
    });

    test('a change of header flags or of cores comes back to the same step, and shows the difference', async () => {
      const bench = await open();
      const story = bench.page.locator('.story');
      await bench.enter('Cores', '1');
      await bench.expectText(story).toContain('will run on CPU 0');
      await bench.click('Headers');
      await bench.click('UP_SYSTEM_ONLY', 'checkbox');
      await bench.expectText(story).toContain('is not marked IMAGE_FILE_UP_SYSTEM_ONLY');
      await bench.enter('Affinity mask', '0x1');
      await bench.click('Next step');
      await bench.expectText(story).toContain('affinity mask 0x1 (CPU 0) is copied');
      await bench.click('Reset');
      await bench.expectText(story).toContain('has no affinity mask');
    });
  });

  describe('Cores', () => {
    /** For each of four lanes, how many colours fill a good stretch of it, up to four. */
    const coloursByLane = (bench) =>
      bench.page.locator('.timeline canvas').evaluate((canvas) => {
        const { width, height } = canvas;
        const copy = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true });
        copy.drawImage(canvas, 0, 0);
        return [0.13, 0.38, 0.63, 0.88].map((down) => {
          const { data } = copy.getImageData(0, height * down, width, 1);
          const widths = new Map();
          for (let x = 0; x < width; x++) {
            const colour = data.slice(4 * x, 4 * x + 3);
            if (Math.max(...colour) - Math.min(...colour) > 30)
              widths.set(`${colour}`, (widths.get(`${colour}`) ?? 0) + 1);
          }
          return Math.min([...widths.values()].filter((pixels) => pixels > 20).length, 4);
        });
      });

    test("the lanes are coloured by thread, on the mask's cores only", async () => {
      const bench = await open();
      await bench.example('Affinity mask');
      await bench.press('F5');
      await eventually(() => coloursByLane(bench)).toEqual([0, 4, 4, 0]);
      await bench.click('Headers');
      await bench.enter('Affinity mask', '0x9');
      await bench.press('F5');
      await eventually(() => coloursByLane(bench)).toEqual([4, 0, 0, 4]);
    });

    test('a stay tells how it ended, and a click takes the machine to where it was made', async () => {
      const bench = await open();
      await bench.example('Preemption');
      await bench.press('F5');
      const { width } = await bench.page.locator('.timeline canvas').boundingBox();
      const position = { x: width * 0.33, y: 26 };
      await eventually(async () => {
        await bench.page.locator('.timeline canvas').hover({ position: { ...position, y: (position.y++ % 2) + 26 } });
        return bench.page.getByRole('tooltip').allInnerTexts();
      }).toEqual([
        expect.stringMatching(
          /scheduler\.exe 28, thread \d+\s+Ran for .* ms at priority 8, then was preempted at the end of its quantum/,
        ),
      ]);
      const [, tid] = /thread (\d+)/.exec(await bench.page.getByRole('tooltip').innerText());
      const [, length, unit] = /to ([\d.]+) (m?s)$/.exec(
        await bench.page.locator('.timeline canvas').getAttribute('aria-label'),
      );
      const perPixel = (length * (unit === 's' ? 1000 : 1)) / (width - 68);
      await bench.page.locator('.timeline canvas').click({ position });
      await bench.settle();
      await bench.expectText(bench.page.getByLabel('Looking at').locator('option:checked')).toContain(`thread ${tid}`);
      const time = Number.parseFloat(await bench.page.getByTitle('Virtual time').innerText());
      expect(Math.abs(time - (position.x - 56) * perPixel)).toBeLessThan(3 * perPixel);
    });
  });

  describe('Structures', () => {
    test('a pointer leads from the TEB to the PEB, and the bytes and the map follow', async () => {
      const bench = await openAtMain();
      await bench.click('Structures', 'tab');
      await bench.row('Fields', 'ProcessEnvironmentBlock').getByRole('button', { name: '0x7ffdf000' }).click();
      await bench.expectText(bench.page.getByLabel('Pointers followed')).toMatch(/^TEB ?PEB$/);
      await bench.row('Fields', 'ImageBaseAddress').getByText('+008').click();
      await bench.expectText(bench.pane('Memory').locator('.digits .selected')).toBe('00 00 40 00');
      await bench.expectText(bench.pane('Address space').locator('.selected')).toMatch(/^7ffdf000 .* PEB$/);

      await bench.press('Enter');
      await bench.expectText(bench.pane('Memory').locator('.row').first()).toMatch(/^00400000 4d ?5a/);
      await bench.expectText(bench.pane('Address space').locator('.selected')).toContain('patient.exe');
      await bench.enter('Go to address', '$peb+0d');
      await bench.expectText(bench.pane('Fields').locator('.selected')).toContain('Ldr');
    });

    test("a list's link leads to the record that holds it, by keyboard alone", async () => {
      const bench = await openAtMain();
      await bench.press('3');
      await bench.row('Structures', 'PsActiveProcessHead').click();
      await bench.expectText(bench.pane('Fields')).toContain('Blink');
      await bench.page.getByRole('tree', { name: 'Fields' }).focus();
      await bench.press('End', 'Enter');
      await bench.expectText(bench.pane('Fields').locator('.selected')).toContain('ActiveProcessLinks');
      await bench.press('Backspace');
      await bench.expectText(bench.page.getByLabel('Pointers followed')).toBe('PsActiveProcessHead');
    });
  });

  describe('Code', () => {
    const current = (bench) => bench.pane('Disassembly').locator('[aria-current=true]');

    test('a step forwards and a step back leave the registers as they were', async () => {
      const bench = await openAtMain();
      await bench.command('g factorial');
      await bench.click('Code', 'tab');
      await bench.expectText(bench.pane('Call stack')).toMatch(/0 patient!factorial 1 patient!main\+/);
      const [esp, line] = [
        await bench.pane('Registers').getByLabel('esp').inputValue(),
        await current(bench).innerText(),
      ];
      await bench.press('t', 'F11');
      await bench.expectRegister('esp').not.toBe(esp);
      await bench.expectStatus().toMatch(/patient!factorial\+0x/);
      await bench.press('Shift+T');
      await bench.click('Step back');
      await bench.expectRegister('esp').toBe(esp);
      await eventually(() => current(bench).innerText()).toBe(line);
      await bench.press('u');
      await bench.expectRegister('eax').toBe('00000078');
    });

    test('a breakpoint that is set in the listing stops the run in both directions', async () => {
      const bench = await openAtMain();
      await bench.enter('Go to symbol or address', 'patient!add');
      await bench.expectText(bench.pane('Disassembly')).toContain('patient!add:');
      await bench.page.getByRole('listbox', { name: 'Instructions' }).focus();
      await bench.press('F9', 'g');
      await bench.expectStatus().toBe('Breakpoint 0 hit at patient!add');
      const first = await bench.instructions();
      await bench.press('g');
      expect(await bench.instructions()).toBeGreaterThan(first);
      await bench.press('Shift+G');
      expect(await bench.instructions()).toBe(first);
      await bench.row('Breakpoints', 'patient!add').getByTitle('Remove').click();
      await bench.press('g');
      await bench.expectConsole().toBe('patient 3 120');
    });

    test('a register that is typed over changes what lies ahead', async () => {
      const bench = await openAtMain();
      await bench.command('g factorial; gu');
      await bench.enter('eax', '0n77');
      await bench.press('F5');
      await bench.expectConsole().toBe('patient 3 77');
    });
  });

  describe('the dock', () => {
    test('a long API log has few rows in the page, and a row takes the machine to its call', async () => {
      const bench = await open({ args: [fixture('where-mask')] });
      await bench.press('F5');
      await bench.page.getByLabel('Filter API calls').fill('getcurrentprocessor');
      await bench.expectText(bench.pane('API calls').locator('.in-header > .dim')).toBe('1,600');
      expect(await bench.pane('API calls').locator('.row').count()).toBeLessThan(40);
      await bench.page.getByRole('listbox', { name: 'API calls' }).focus();
      await bench.press('End');
      await bench.expectText(bench.pane('API calls').locator('.selected')).toContain('GetCurrentProcessorNumber() = ');
      await bench.press('Enter');
      await bench.expectStatus().toContain('kernel32!GetCurrentProcessorNumber');
    });

    test('the prompt prints what minint debug prints, completes names, and makes recordings for it', async () => {
      const bench = await open({ args: [fixture('patient')] });
      await bench.press(':');
      await bench.page.keyboard.type('g factor');
      await bench.press('Tab');
      await eventually(() => bench.page.getByLabel('Command', { exact: true }).inputValue()).toBe('g factorial');
      await bench.press('Enter');
      await bench.click('Enlarge the dock');
      await bench.command('k');
      const { stdout } = minint(['debug', '-c', 'g factorial; k', fixture('patient')]);
      const stack = stdout.slice(stdout.indexOf('ChildEBP')).replace(/\s+/g, ' ').trim();
      await bench.expectText(bench.pane('Prompt')).toContain(stack);

      const recording = await bench.download(() => bench.command('.record'));
      const replay = minint(['debug', '--replay', recording, '-c', 'g']);
      expect(replay.stdout).toMatch(/patient!factorial:.*patient 3 120/s);
    });
  });

  test("the theme is the system's until another is chosen", async () => {
    const bench = await open();
    const scheme = () => bench.page.evaluate(() => getComputedStyle(document.body).colorScheme);
    expect(await scheme()).toBe('dark');
    await bench.click('Use the light theme');
    await bench.page.reload();
    await bench.settle();
    expect(await scheme()).toBe('light');
  });
});
