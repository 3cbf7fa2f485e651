// Drives the workbench in Chromium, which is found on PATH or named by $CHROMIUM.
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { fixture } from './cli.js';
import { startWeb } from './web.js';

const FLAGS = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
const PATIENCE = 30_000;

function findChromium() {
  const folders = process.env.PATH.split(delimiter);
  const candidates = ['chromium', 'chromium-browser'].flatMap((name) => folders.map((folder) => join(folder, name)));
  const found = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!found) throw new Error('these tests need Chromium: run scripts/system-packages, or set CHROMIUM');
  return found;
}

export const eventually = (read) => expect.poll(read, { timeout: PATIENCE });

/** Built programs by name, for `drop`. */
export const fixtures = (...names) => Object.fromEntries(names.map((name) => [name, readFileSync(fixture(name))]));

class Workbench {
  constructor(readonly page) {}

  /** Until every move has ended. */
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
export function useChromium() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findChromium(), args: FLAGS });
  });
  afterAll(() => browser?.close());

  return async ({ args = [], url = undefined, colorScheme = 'light' } = {}) => {
    const address = url ?? (await startWeb(args));
    const page = await browser.newPage({ viewport: { width: 1366, height: 768 }, colorScheme });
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
    const workbench = new Workbench(page);
    await workbench.settle();
    return workbench;
  };
}
