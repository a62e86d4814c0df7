/** Starts the language server, and reads what its process has used. */
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ClientCapabilities, LogMessageParams } from 'vscode-languageserver/node';
import { Client } from '../protocol/client';
import type { Bench, Subject } from './subjects';

/** A wrong answer would otherwise be waited for for ever. */
const PATIENCE_MS = 3000;
/** Longer than the pause after which the server does what it has put off. */
const QUIET_MS = 500;
const TICK_MS = 10;

export class NoAnswer extends Error {}

const CAPABILITIES: ClientCapabilities = {
  textDocument: { publishDiagnostics: { versionSupport: true, relatedInformation: true } },
  workspace: { didChangeWatchedFiles: { dynamicRegistration: true } },
};

export async function withServer<T>(
  { node }: Bench,
  { folder }: Subject,
  use: (client: Client) => Promise<T>,
  more: ClientCapabilities = {},
): Promise<T> {
  const client = new Client({ folders: [folder], node, capabilities: { ...CAPABILITIES, ...more } });
  try {
    await client.initialize();
    // A thread that has stopped is started again, which would pass for slowness, or else is waited for for ever.
    const stopped = client
      .message<LogMessageParams>('window/logMessage', ({ message }) => message.startsWith('The analysis stopped'))
      .then(({ message }) => Promise.reject(new Error(message)));
    return await Promise.race([use(client), stopped]);
  } finally {
    client.process.kill();
    await client.exited;
  }
}

/** Gives up when the server has long been doing nothing. */
export async function patiently<T>(client: Client, what: string, answer: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  let used = -1;
  const late = new Promise<never>((_, reject) => {
    timer = setInterval(() => {
      if (used === (used = cpuTime(client))) reject(new NoAnswer(`The right diagnostics of ${what} never came.`));
    }, PATIENCE_MS);
  });
  return Promise.race([answer, late]).finally(() => clearInterval(timer));
}

export async function collect<T>(length: number, take: () => Promise<T>): Promise<T[]> {
  const taken: T[] = [];
  while (taken.length < length) taken.push(await take());
  return taken;
}

/** Of the whole process, so with the analysis thread and the WASM heap: `VmRSS` now, `VmHWM` at the peak. */
export function residentBytes(client: Client, field: 'VmRSS' | 'VmHWM'): number {
  const status = readFileSync(`/proc/${client.process.pid}/status`, 'utf8');
  return Number(new RegExp(`${field}:\\s*(\\d+) kB`).exec(status)?.[1]) * 1024;
}

function cpuTime(client: Client): number {
  const [user, system] = readFileSync(`/proc/${client.process.pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11);
  return (Number(user) + Number(system)) * TICK_MS;
}

/** Waits until the server does nothing more. Resolves with the milliseconds of CPU that all its threads have used. */
export async function cpuAtRest(client: Client): Promise<number> {
  for (let [used, since] = [cpuTime(client), performance.now()]; ;) {
    await sleep(QUIET_MS / 10);
    const now = cpuTime(client);
    if (now > used + TICK_MS) [used, since] = [now, performance.now()];
    else if (performance.now() - since > QUIET_MS) return now;
  }
}
