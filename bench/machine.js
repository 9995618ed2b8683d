import { once } from 'node:events';
import { cpus, totalmem } from 'node:os';
import { Worker } from 'node:worker_threads';
import { range } from './data.js';

const BUSY_WORK = `
  const text = JSON.stringify(Array.from({ length: 1000 }, (_, at) => ({ time: at, value: at / 7 })));
  let count = 0;
  for (const end = performance.now() + 1500; performance.now() < end; count++) JSON.parse(text);
  require('node:worker_threads').parentPort.postMessage(count);`;

async function workOf(threads) {
  const counts = await Promise.all(
    range(threads).map(() => once(new Worker(BUSY_WORK, { eval: true }), 'message')),
  );
  return counts.reduce((sum, [count]) => sum + count, 0);
}

/** Virtual processors often share a core. Then the gateway and IoTDB slow each other down, so this is measured. */
export async function describeMachine() {
  const [{ model }] = cpus();
  const together = (await workOf(cpus().length)) / (await workOf(1));
  return (
    `${cpus().length} × ${model}, which together do ${together.toFixed(1)} times the work of one, ` +
    `${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`
  );
}
