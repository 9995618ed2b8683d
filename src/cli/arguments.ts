import { parseArgs, type ParseArgsConfig } from 'node:util';
import { flag } from '../config/parsers.js';
import { ALL_DEFINITIONS, flagOf, type SettingTexts, UsageError } from '../config/settings.js';

export interface Command {
  /** The usage lines and options that --help shows. */
  help: string;
  run(args: string[]): Promise<void> | void;
}

/** As `parseArgs`, failing with one line. */
export function readArguments<T extends ParseArgsConfig>(config: T): ReturnType<typeof parseArgs<T>> {
  try {
    return parseArgs(config);
  } catch (error) {
    throw new UsageError(`${(error as Error).message.split(/\. |\n/)[0]}; see --help.`);
  }
}

/** The environment's settings, overridden by flags. */
export function settingTexts(args: string[]): SettingTexts {
  const switches = new Set(
    ALL_DEFINITIONS.filter(({ parse }) => parse === flag).map((definition) => `--${flagOf(definition)}`),
  );
  // A switch may stand alone, or take true or false like any other setting.
  const complete = args.map((arg, at) =>
    switches.has(arg) && (args.at(at + 1) ?? '-').startsWith('-') ? `${arg}=true` : arg,
  );
  const options = Object.fromEntries(
    ALL_DEFINITIONS.map((definition) => [flagOf(definition), { type: 'string' } as const]),
  );
  const { values } = readArguments({ args: complete, options });
  return Object.fromEntries(
    ALL_DEFINITIONS.map((definition) => [
      definition.variable,
      values[flagOf(definition)] ?? process.env[definition.variable],
    ]),
  );
}
