// A report's attempts to reach a network. Most fail in user mode, so they are taken from the DLLs' functions.
import { AFD_REQUEST, Afd } from '../../kernel/io/sockets/constants.js';
import { Socket } from '../../kernel/io/sockets/socket.js';
import type { Argument } from '../../kernel/rtl/prototype.js';
import { isProgramsOwn, objectOf, peekIn, type SeenCall, socketAddressAt } from '../inspection/intercept.js';
import type { Facts, Ledger, Watcher } from './ledger.js';

type Attempt = Omit<Facts<'network'>, 'api'>;

const INTERNET_FLAG_SECURE = 0x800000;
const DEFAULT_PORTS: Record<string, number> = { http: 80, https: 443, ftp: 21 };

const REQUESTS_WITH_ADDRESS = [Afd.Bind, Afd.Connect, Afd.Send];

/** Those of ws2_32 have been noted under the name of its function. */
function directRequest(call: SeenCall, [handle, , , , , code, input]: Argument[]): Attempt | undefined {
  if (!REQUESTS_WITH_ADDRESS.includes(Number(code)) || !isProgramsOwn(call)) return undefined;
  const name = peekIn(call, (memory) => AFD_REQUEST.at(memory, Number(input)).Name);
  return objectOf(call, handle) instanceof Socket ? socketAddressAt(call, name) : undefined;
}

function partsOf(url: unknown): Attempt {
  const [, scheme = '', host, port] = /^(\w+):\/\/(?:[^/@]*@)?(\[[^\]]*\]|[^/:?#]*)(?::(\d+))?/.exec(`${url}`) ?? [];
  return { url: `${url}`, host, port: port ? Number(port) : DEFAULT_PORTS[scheme.toLowerCase()] };
}

export function networkWatchers(ledger: Ledger): Record<string, Watcher> {
  /** Each connection's server, by process and handle. */
  const servers = new Map<string, Attempt>();
  const note = ({ process, api }: SeenCall, attempt: Attempt | undefined): Attempt | undefined =>
    attempt && ledger.add('network', process.id, { api: api.name, ...attempt });
  const watcher =
    (describe: (...seen: Parameters<Watcher>) => Attempt | undefined): Watcher =>
    (call, args) =>
      void note(call, describe(call, args));

  const endpoint = (index: number): Watcher => watcher((call, args) => socketAddressAt(call, args[index]));
  const lookUp = watcher((_, [host, service]) =>
    typeof host === 'string' ? { host, ...(/^\d+$/.test(`${service}`) && { port: Number(service) }) } : undefined,
  );
  const connect: Watcher = (call, [, host, port]) => {
    const server = note(call, { host: `${host}`, port: Number(port) });
    return (handle) => server && servers.set(`${call.process.id} ${handle}`, server);
  };
  const request = watcher((call, [connection, verb, object, , , , flags]) => {
    const server = servers.get(`${call.process.id} ${connection}`);
    const scheme = Number(flags) & INTERNET_FLAG_SECURE ? 'https' : 'http';
    const port = server?.port && server.port !== DEFAULT_PORTS[scheme] ? `:${server.port}` : '';
    const path = `${object ?? ''}`.replace(/^\/?/, '/');
    return server && { method: `${verb ?? 'GET'}`, ...partsOf(`${scheme}://${server.host}${port}${path}`) };
  });
  const open = watcher((_, [, url]) => partsOf(url));
  const inBothForms = {
    InternetConnect: connect,
    HttpOpenRequest: request,
    InternetOpenUrl: open,
    InternetCheckConnection: watcher((_, [url]) => (url ? partsOf(url) : undefined)),
    URLDownloadToFile: watcher((_, [, url, path]) => ({ ...partsOf(url), path: `${path}` })),
    URLDownloadToCacheFile: open,
    URLOpenBlockingStream: open,
    URLOpenStream: open,
  };
  return {
    connect: endpoint(1),
    WSAConnect: endpoint(1),
    ConnectEx: endpoint(1),
    bind: endpoint(1),
    sendto: endpoint(4),
    WSASendTo: endpoint(5),
    NtDeviceIoControlFile: watcher(directRequest),
    gethostbyname: lookUp,
    getaddrinfo: lookUp,
    GetAddrInfoW: lookUp,
    WinHttpConnect: connect,
    WinHttpOpenRequest: request,
    ...Object.fromEntries(
      Object.entries(inBothForms).flatMap(([name, each]) => ['A', 'W'].map((form) => [name + form, each])),
    ),
  };
}
