import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { describe, expect, test } from 'vitest';
import { fixture, minint, scratch } from '../support/cli.js';
import { startWeb } from '../support/web.js';

const BARE = readFileSync(fixture('bare'));

/** Unlike fetch, it sends the path and the Host header as they are given. */
function ask(address, path, options = {}) {
  return new Promise((resolve, reject) => {
    const asking = request(address, { path, ...options }, async (response) => {
      resolve({
        status: response.statusCode,
        headers: response.headers,
        body: Buffer.concat(await response.toArray()),
      });
    });
    asking.on('error', reject).end();
  });
}

describe('minint web', () => {
  test('serves the page on loopback, under a policy that lets it reach nothing else', async () => {
    const address = await startWeb();
    expect(address).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    for (const [path, type] of Object.entries({ '/': 'html', '/worker.js?v=1': 'javascript', '/style.css': 'css' })) {
      const { status, headers } = await ask(address, path);
      expect([status, headers['content-type']]).toEqual([200, `text/${type}; charset=utf-8`]);
      expect(headers['content-security-policy']).toMatch(
        /^default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; .*connect-src 'self'; .*frame-ancestors 'none'$/,
      );
    }
    expect((await ask(address, '/program')).status).toBe(404);
  });

  test('hands the page its program, arguments and options', async () => {
    const args = ['--cpus', '2', '--audit', '--env', 'A=b', 'tool', '--seed', 'two words'];
    const address = await startWeb(args, { cwd: scratch({ 'Tool.exe': BARE }) });
    expect(JSON.parse((await ask(address, '/startup.json')).body)).toMatchObject({
      program: 'Tool.exe',
      arguments: '--seed "two words"',
      env: { A: 'b' },
      settings: { cpus: 2, seed: 0, policy: { audit: true } },
    });
    expect((await ask(address, '/program')).body.equals(BARE)).toBe(true);
  });

  test('gives out no other file, from beside the program or beside the page', async () => {
    const address = await startWeb(['tool.exe'], { cwd: scratch({ 'tool.exe': BARE, 'secret.txt': 'secret' }) });
    const paths = ['/secret.txt', '/program/../secret.txt', '/../index.js', '/%2e%2e/index.js', '/..\\index.js'];
    for (const path of [...paths, '/examples', '/examples/', '//page.js', '/%', '/constructor'])
      expect([path, (await ask(address, path)).status]).toEqual([path, 404]);
    expect((await ask(address, '/program', { method: 'PUT' })).status).toBe(405);
  });

  test('answers only to the names of loopback', async () => {
    const address = await startWeb([fixture('bare')]);
    const { port } = new URL(address);
    const statusFor = async (host) => (await ask(address, '/program', { headers: { host } })).status;
    expect(await statusFor(`localhost:${port}`)).toBe(200);
    for (const host of [`example.invalid:${port}`, `localhost.example.invalid:${port}`, `x127.0.0.1:${port}`])
      expect([host, await statusFor(host)]).toEqual([host, 403]);
  });

  test('says when its port is taken', async () => {
    const { port } = new URL(await startWeb());
    expect(minint(['web', '--port', port])).toMatchObject({
      status: 125,
      stderr: `minint: cannot listen on port ${port}: it is in use\n`,
    });
  });

  test('refuses a missing program, and the options that need the host', () => {
    expect(minint(['web', 'absent.exe'])).toMatchObject({
      status: 127,
      stderr: expect.stringContaining('no such file'),
    });
    expect(minint(['web', '--write'])).toMatchObject({ status: 125, stderr: expect.stringContaining('no --write') });
    expect(minint(['web', '--help']).stdout).not.toContain('--write');
  });
});
