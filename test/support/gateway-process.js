// Runs the built gateway as a user would. The tests, the benchmark and the chaos run share this.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

export const MAIN = fileURLToPath(new URL('../../dist/main.js', import.meta.url));

const running = new Set();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** Settings are environment variables. It listens on a free port unless they name one. */
export async function spawnGateway(settings, { command = [process.execPath, MAIN], cwd, detached } = {}) {
  const { PATH, HOME, JAVA_HOME, XDG_CACHE_HOME } = process.env;
  const env = { PATH, HOME, JAVA_HOME, XDG_CACHE_HOME, PORT: 0, ...settings };
  const child = spawn(command[0], command.slice(1), {
    env,
    cwd,
    detached,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  running.add(child);
  const exited = once(child, 'close').then(([code]) => (running.delete(child), code));
  const output = [];
  const url = await new Promise((resolve, reject) => {
    for (const input of [child.stdout, child.stderr])
      createInterface({ input }).on('line', (line) => {
        if (output.push(line) > 20_000) output.splice(0, 10_000);
        if (line.includes('"msg":"listening"')) resolve(JSON.parse(line).url);
      });
    exited.then((code) => reject(new Error(`The gateway ended with ${code}: ${output.join('\n')}`)));
  });
  const signal = (name) => (child.kill(name), exited);
  return {
    url,
    pid: child.pid,
    output,
    exited,
    stop: () => signal('SIGTERM'),
    kill: () => signal('SIGKILL'),
  };
}
