// Drives the workbench in each of the browsers.
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished } from 'vitest';
import { BROWSERS } from './browsers.js';
import { fixture } from './cli.js';
import { startWeb } from './web.js';

/** Milliseconds for one step, and for one test: enough for a machine that is busy with much else. */
const PATIENCE = 90_000;
const LONGEST_TEST = 400_000;

export const eventually = (read) => expect.poll(read, { timeout: PATIENCE });

/** Built programs by name, for `drop`. */
export const fixtures = (...names) => Object.fromEntries(names.map((name) => [name, readFileSync(fixture(name))]));

class Workbench {
  constructor(
    readonly page,
    private readonly downloads,
  ) {}

  /** Until every move has ended, and every view has its answers. */
  async settle() {
    await this.page.locator('main[aria-busy=false]').waitFor();
  }

  async press(...keys) {
    for (const key of keys) {
      await this.page.keyboard.press(key);
      await this.settle();
    }
  }

  async click(name, role = 'button') {
    await this.page.getByRole(role, { name, exact: true }).click();
    await this.settle();
  }

  /** Types into a box and presses Enter. */
  async enter(label, text) {
    await this.fill(label, text);
    await this.press('Enter');
  }

  async command(line) {
    await this.click('Prompt', 'tab');
    await this.enter('Command', line);
  }

  async example(title) {
    await this.page.getByLabel('Program', { exact: true }).selectOption({ label: `Example: ${title}` });
    await this.settle();
  }

  /** Contents by name. The first is expected to become the program, unless they are to join it. */
  async drop(files, { joins = false } = {}) {
    const sent = Object.entries(files).map(([name, contents]) => [name, [...Buffer.from(contents)]]);
    const dataTransfer = await this.page.evaluateHandle((all) => {
      const transfer = new DataTransfer();
      for (const [name, bytes] of all) transfer.items.add(new File([new Uint8Array(bytes)], name));
      return transfer;
    }, sent);
    for (const type of ['dragenter', 'drop']) await this.page.dispatchEvent('main', type, { dataTransfer });
    const program = this.page.getByLabel('Program', { exact: true }).locator('option:checked');
    if (!joins) await eventually(() => program.textContent()).toBe(sent[0][0]);
    await this.settle();
  }

  /** The path of the file that `action` downloads. Over BiDi, Playwright has no event for one that the page has made. */
  async download(action) {
    const before = readdirSync(this.downloads);
    const added = () => readdirSync(this.downloads).filter((name) => !before.includes(name));
    const isWhole = (name) =>
      !/\.(part|crdownload)$/.test(name) && statSync(join(this.downloads, name), { throwIfNoEntry: false })?.size > 0;
    await action();
    await eventually(() => added().map(isWhole)).toEqual([true]);
    return join(this.downloads, added()[0]);
  }

  /** Types into a box, and leaves the focus there. */
  fill(label, text) {
    return this.page.getByRole('textbox', { name: label, exact: true }).fill(text);
  }

  pane(name) {
    return this.page.getByRole('region', { name, exact: true });
  }

  /** The rows of a pane that have this text. */
  row(pane, text) {
    return this.pane(pane).locator('.row', { hasText: text });
  }

  /** With white space collapsed. */
  expectText(locator) {
    return eventually(async () => (await locator.allInnerTexts()).join(' ').replace(/\s+/g, ' ').trim());
  }

  expectStatus() {
    return this.expectText(this.page.getByLabel('Status'));
  }

  expectConsole() {
    return this.expectText(this.pane('Console').locator('.xterm-rows'));
  }

  expectRegister(name) {
    return eventually(() => this.pane('Registers').getByLabel(name).inputValue());
  }

  async instructions() {
    return Number((await this.page.getByText(/^[\d,]+ instructions$/).textContent()).replace(/\D/g, ''));
  }
}

/** Gives the way to open the page. A test fails if the page logs an error or a warning, or asks another site. */
function useBrowser(name) {
  const { launch, pageOptions } = BROWSERS[name];
  let browser: Browser;
  let downloadsPath: string;
  beforeAll(async () => {
    downloadsPath = mkdtempSync(join(tmpdir(), 'minint-'));
    browser = await launch({ downloadsPath });
  });
  afterAll(async () => {
    await browser?.close();
    rmSync(downloadsPath, { recursive: true, force: true });
  });

  return async ({ args = [], url = undefined } = {}) => {
    const address = url ?? (await startWeb(args));
    const page = await browser.newPage({ viewport: { width: 1366, height: 768 }, ...pageOptions });
    const complaints = [];
    page.setDefaultTimeout(PATIENCE);
    page.on('console', (message) => ['error', 'warning'].includes(message.type()) && complaints.push(message.text()));
    page.on('pageerror', (error) => complaints.push(error.stack));
    page.on('request', (request) => {
      if (!request.url().startsWith(address) || request.method() !== 'GET') complaints.push(request.url());
    });
    onTestFinished(async () => {
      await page.close();
      expect(complaints).toEqual([]);
    });
    await page.goto(address);
    const workbench = new Workbench(page, downloadsPath);
    await workbench.settle();
    return workbench;
  };
}

/** `define` makes its tests once for each browser, and is given the way to open the page there. */
export function inEachBrowser(define) {
  describe.each(Object.keys(BROWSERS))('in %s', { timeout: LONGEST_TEST }, (name) => define(useBrowser(name), name));
}
