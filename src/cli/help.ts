import { ALL_DEFINITIONS, flagOf } from '../config/settings.js';

export function generalHelp(): string {
  const settings = ALL_DEFINITIONS.map((definition) => {
    const fallback = definition.fallback === undefined ? '' : ` (default ${definition.fallback})`;
    return `  --${flagOf(definition).padEnd(23)}${definition.meaning}${fallback}`;
  });
  return `Usage: iotdb-gateway [settings]                Serve IoTDB's session API over REST and GraphQL
       iotdb-gateway import FILE…              Import CSV files through a running gateway
       iotdb-gateway key create|list|revoke    Manage API keys
       iotdb-gateway config [settings]         Print the settings in effect, without secrets
       iotdb-gateway [command] --help
       iotdb-gateway --version

Each setting is a flag and an environment variable (--iotdb-nodes is IOTDB_NODES). Flags win.

${settings.join('\n')}`;
}
