import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { stringify } from 'yaml';

/** Runs Prometheus with a configuration, on a free port. */
export async function startPrometheus(config) {
  const cwd = mkdtempSync(join(tmpdir(), 'iotdb-gateway-prometheus-'));
  writeFileSync(join(cwd, 'config.yaml'), stringify(config));
  const args = ['--config.file=config.yaml', '--storage.tsdb.path=data', '--web.listen-address=127.0.0.1:0'];
  const child = spawn('prometheus', args, { cwd, stdio: ['ignore', 'ignore', 'pipe'] });
  const exited = once(child, 'close');
  let log = '';
  const address = await new Promise((resolve, reject) => {
    createInterface({ input: child.stderr }).on('line', (line) => {
      log += `${line}\n`;
      const [, address] = /msg="Listening on".* address=(\S+)/.exec(log) ?? [];
      if (address && log.includes('Server is ready')) resolve(address);
    });
    exited.then(() => reject(new Error(`Prometheus ended: ${log}`)));
  });
  const ask = async (path, params) => {
    const reply = await fetch(`http://${address}/api/v1/${path}?${new URLSearchParams(params)}`);
    const { data, error } = await reply.json();
    if (error) throw new Error(`${JSON.stringify(params)}: ${error}`);
    return data;
  };
  return {
    ask,
    /** The value of each series that a query gives now. */
    values: async (query) => (await ask('query', { query })).result.map(({ value }) => Number(value[1])),
    async stop() {
      child.kill('SIGKILL');
      await exited;
      rmSync(cwd, { recursive: true });
    },
  };
}
