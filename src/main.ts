#!/usr/bin/env node
// Everything else is loaded on demand, so that the signal handlers are in place before the slow imports.
import { setFlagsFromString } from 'node:v8';
import type { Command } from './cli/arguments.js';
import { stopSignal } from './cli/stop-signal.js';

// Otherwise the GraphQL library spends much of its time on checks for its own developers.
process.env.NODE_ENV ??= 'production';

// On a large machine V8 would let the heap grow to four times what is in use, and a long import would fill that.
setFlagsFromString('--heap-growing-percent=80');
// After one large request, V8 would put the objects of all later ones into its old generation. There they keep
// the rest of their request alive, which makes every small collection take three times as long.
setFlagsFromString('--no-allocation-site-pretenuring');
// A small collection waits for its helper threads, and on a busy machine those wait for a processor.
setFlagsFromString('--no-parallel-scavenge');

const SIGTERM_EXIT_CODE = 143;

const COMMANDS = new Map<string, () => Promise<{ command: Command }>>([
  ['config', () => import('./cli/config.js')],
  ['import', () => import('./cli/import.js')],
  ['key', () => import('./cli/key.js')],
]);

async function serve(args: string[]): Promise<void> {
  const stop = stopSignal();
  // While the server is still loading, there is nothing to drain.
  const exit = () => process.exit(0);
  stop.addEventListener('abort', exit);
  const server = await import('./cli/serve.js');
  stop.removeEventListener('abort', exit);
  await server.serve(args, stop);
}

async function main(args: string[]): Promise<void> {
  const load = COMMANDS.get(args[0]);
  // Process 1 of a container ignores every signal that it has no handler for.
  if (load && process.pid === 1) process.on('SIGTERM', () => process.exit(SIGTERM_EXIT_CODE));
  const { command } = (await load?.()) ?? {};
  if (args.includes('--help') || args.includes('-h'))
    console.log(command?.help ?? (await import('./cli/help.js')).generalHelp());
  else if (args.includes('--version')) console.log((await import('./config/version.js')).VERSION);
  else if (command) await command.run(args.slice(1));
  else await serve(args);
}

try {
  await main(process.argv.slice(2));
} catch (error) {
  const { UsageError } = await import('./config/settings.js');
  const { SetupError } = await import('./embedded/setup-error.js');
  console.error(error instanceof UsageError || error instanceof SetupError ? error.message : error);
  process.exitCode = 1;
}
