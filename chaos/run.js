// Breaks a cluster and its gateways under load, and checks the promises of docs/reference/reliability.md.
// Usage: npm run chaos -- [--faults 40] [--seed 1] [--deadline-ms 6000] [--max-minutes 30]
import { parseArgs } from 'node:util';
import { Balancer } from './balancer.js';
import { FAULTS } from './faults.js';
import { Ledger } from './ledger.js';
import { planFaults } from './plan.js';
import { report } from './report.js';
import { Testbed } from './testbed.js';
import { pause, until } from './waiting.js';
import { Workload } from './workload.js';

const DEFAULTS = { faults: 40, seed: 1, 'deadline-ms': 6000, 'max-minutes': 30 };
const INTERRUPTED_EXIT_CODE = 130;

function readOptions() {
  const options = Object.fromEntries(Object.keys(DEFAULTS).map((name) => [name, { type: 'string' }]));
  const given = Object.entries(parseArgs({ options }).values).map(([name, text]) => {
    if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${name} needs a whole number above 0`);
    return [name, Number(text)];
  });
  return { ...DEFAULTS, ...Object.fromEntries(given) };
}

async function inflictFaults(run, plan) {
  for (const [at, draw] of plan.entries()) {
    await pause(draw.pauseMs, run.stop);
    if (run.stop.aborted) return;
    console.error(
      `${Math.round(performance.now() / 1000)} s: fault ${at + 1} of ${plan.length}: ${draw.kind.name}`,
    );
    run.ledger.faults.add(draw.kind.name);
    await draw.kind.inflict(run, draw);
  }
}

async function checkSessions({ testbed, ledger, deadlineMs }) {
  for (const { client } of testbed.gateways) {
    const isIdle = async () => (await client.metric('pool_sessions{state="busy"')) === 0;
    if (!(await until(isIdle, 2 * deadlineMs))) ledger.violate('noRecovery', 'a session is still busy');
  }
}

async function perform(run, plan) {
  const { testbed, ledger, deadlineMs, stop } = run;
  const settings = { REQUEST_TIMEOUT_MS: deadlineMs, SHUTDOWN_DELAY_MS: Math.round(deadlineMs / 6) };
  // A terminal sends its Ctrl-C to the gateways too, so their end is then no crash.
  const onCrash = (detail) => run.interruptedAt ?? ledger.violate('noRecovery', detail);
  await testbed.start(settings, onCrash, stop);
  run.balancer = new Balancer(testbed.gateways);
  // The slack is for clients and gateways that share their processors with four JVMs.
  const workload = (run.workload = new Workload(run.balancer, {
    ledger,
    deadlineMs,
    slackMs: deadlineMs / 3,
  }));
  await workload.start(testbed.gateways.at(-1).client);
  try {
    await inflictFaults(run, plan);
    await workload.recover(run.interrupted);
    await workload.stop();
    if (!run.interrupted.aborted) await checkSessions(run);
  } finally {
    await workload.stop();
    console.error('Reading every acknowledged point back');
    await workload.audit(await testbed.clientForAudit());
    run.audited = true;
  }
}

/** The first signal ends the faults, and the points are still read back. A later one skips that. */
function handleSignals(run, interruption) {
  return new Promise((giveUp) => {
    const onSignal = () => {
      run.interruptedAt ??= performance.now();
      run.ledger.inRollout = false;
      interruption.abort();
      // npm passes on the Ctrl-C that the terminal has sent already.
      if (performance.now() - run.interruptedAt > 1000) giveUp();
    };
    process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  });
}

const options = readOptions();
const [interruption, ending] = [new AbortController(), new AbortController()];
setTimeout(() => ending.abort(), options['max-minutes'] * 60_000).unref();
interruption.signal.addEventListener('abort', () => ending.abort());
const run = {
  seed: options.seed,
  deadlineMs: options['deadline-ms'],
  ledger: new Ledger(),
  testbed: new Testbed(),
  interrupted: interruption.signal,
  /** Fires when no more faults are to begin. */
  stop: ending.signal,
};

let failed = false;
try {
  await Promise.race([
    perform(run, planFaults(FAULTS, options.faults, run.seed)),
    handleSignals(run, interruption),
  ]);
} catch (error) {
  console.error(error);
  failed = true;
}
failed ||= run.ledger.violations.size > 0;
console.log(report(run));
await run.testbed.close({ keepFiles: failed });
process.exit(failed ? 1 : run.interrupted.aborted ? INTERRUPTED_EXIT_CODE : 0);
