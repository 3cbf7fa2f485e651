// The workbench's server. It answers from a table that is made at the start, so no request ever names a host file.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, join } from 'node:path';
import { causeOf, Refusal } from './refusal.js';

/** Contents by path, with no leading slash. */
export type Files = Map<string, Buffer>;

const LOOPBACK = '127.0.0.1';
const PAGE = 'index.html';
const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.json': 'application/json',
  '.svg': 'image/svg+xml',
};

/** Any other name may be a stranger's, made to resolve to this computer. The port may be that of a tunnel. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

export function readPage(folder: string): Files {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  const files = names.filter((name) => statSync(join(folder, name)).isFile());
  return new Map(files.map((name) => [name.replaceAll('\\', '/'), readFileSync(join(folder, name))]));
}

/** The page carries its policy, for static hosts. Sent as a header, it also binds the worker and forbids framing. */
function policyOf(files: Files): string {
  const [, policy] = /"Content-Security-Policy"\s+content="([^"]+)"/.exec(String(files.get(PAGE))) ?? [];
  return `${policy}; frame-ancestors 'none'`;
}

function answer(files: Files, { method, headers, url = '' }: IncomingMessage): [number, string, Buffer | string] {
  const text = TYPES['.txt'];
  if (!OWN_HOST.test(headers.host ?? '')) return [403, text, `Use ${LOOPBACK} or localhost\n`];
  if (method !== 'GET' && method !== 'HEAD') return [405, text, 'Only GET and HEAD are served\n'];
  const name = url.split('?')[0].slice(1) || PAGE;
  const body = files.get(name);
  return body ? [200, TYPES[extname(name)] ?? 'application/octet-stream', body] : [404, text, 'Not found\n'];
}

/** Gives the page's address. */
export function serve(files: Files, port: number): Promise<string> {
  const always = {
    Allow: 'GET, HEAD',
    'Cache-Control': 'no-store',
    'Content-Security-Policy': policyOf(files),
    'Cross-Origin-Resource-Policy': 'same-origin',
    'Referrer-Policy': 'no-referrer',
    'X-Content-Type-Options': 'nosniff',
  };
  const server = createServer((request, response) => {
    const [status, type, body] = answer(files, request);
    response
      .writeHead(status, { ...always, 'Content-Type': type, 'Content-Length': Buffer.byteLength(body) })
      .end(body);
  });
  return new Promise((resolve, reject) => {
    server.once('error', (error: NodeJS.ErrnoException) => {
      reject(
        new Refusal(`cannot listen on port ${port}: ${error.code === 'EADDRINUSE' ? 'it is in use' : causeOf(error)}`),
      );
    });
    server.listen(port, LOOPBACK, () => resolve(`http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`));
  });
}
