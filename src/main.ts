#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import type { Command } from './cli/arguments.js';
import { generalHelp } from './cli/help.js';
import { UsageError } from './config/settings.js';
import { VERSION } from './config/version.js';
import { SetupError } from './embedded/setup-error.js';

// Otherwise the GraphQL library spends much of its time on checks for its own developers.
process.env.NODE_ENV ??= 'production';

// On a large machine V8 would let the heap grow to four times what is in use, and a long import would fill that.
setFlagsFromString('--heap-growing-percent=80');

// Loaded on demand, so that only serving pays for loading the server.
const COMMANDS = new Map<string, () => Promise<{ command: Command }>>([
  ['config', () => import('./cli/config.js')],
  ['import', () => import('./cli/import.js')],
  ['key', () => import('./cli/key.js')],
]);

async function main(args: string[]): Promise<void> {
  const { command } = (await COMMANDS.get(args[0])?.()) ?? {};
  if (args.includes('--help') || args.includes('-h')) console.log(command?.help ?? generalHelp());
  else if (args.includes('--version')) console.log(VERSION);
  else if (command) await command.run(args.slice(1));
  else await (await import('./cli/serve.js')).serve(args);
}

try {
  await main(process.argv.slice(2));
} catch (error) {
  console.error(error instanceof UsageError || error instanceof SetupError ? error.message : error);
  process.exitCode = 1;
}
