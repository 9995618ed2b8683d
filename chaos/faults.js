// Each fault is a function of the run and of a seeded draw. It resolves once the fault is over.
import { pause, retry, until } from './waiting.js';

const RETURN_LIMIT_MS = 30_000;
const CUT_LIMIT_MS = 3000;

const victimOf = (candidates, { victim }) => candidates[victim % candidates.length];

/** Most faults are short, and a few outlast the gateway's probes and its deadline. */
const lasting = ({ stop }, { length }, leastMs, mostMs) =>
  pause(leastMs + (mostMs - leastMs) * length ** 2, stop);

/** Resolves to whether the load balancer has taken the gateway back. */
const inService = ({ balancer, stop }, gateway) =>
  until(() => balancer.ready.has(gateway), RETURN_LIMIT_MS, stop);

async function kill(run, draw, target) {
  await target.kill();
  await lasting(run, draw, 0, 2000);
  await retry('restart a killed process', () => target.restart());
}

async function freeze(run, draw, target, leastMs, mostMs) {
  target.signal('SIGSTOP');
  await lasting(run, draw, leastMs, mostMs);
  target.signal('SIGCONT');
}

/** Gives the links the hooks of a proxy until `wait` resolves. */
async function breakLinks(links, hooks, wait) {
  for (const link of links) Object.assign(link, hooks);
  await wait();
  await Promise.all(links.map((link) => link.heal()));
}

/** What is swallowed never arrives, so the calls that it belongs to stay unanswered after the fault. */
function mute(run, draw, links, mostMs) {
  const swallow = () => (run.ledger.totals.add('Calls and replies that a mute link swallowed'), 'swallow');
  // If only the replies are lost, IoTDB still does the work.
  const hooks = draw.number % 2 ? { onReply: swallow } : { onCall: swallow, onReply: swallow };
  return breakLinks(links, hooks, () => lasting(run, draw, 1000, mostMs));
}

/** Cuts the reply to one insert, to one query and to one later page of a result. */
function cutReplies(run) {
  const targets = new Set([/^insert/, /^execute/, /^fetchResults/]);
  const onReply = (method) => {
    if (!targets.delete([...targets].find((target) => target.test(method)))) return undefined;
    run.ledger.totals.add('Replies of IoTDB that were cut');
    return 'cut';
  };
  const allCut = () => until(() => targets.size === 0, CUT_LIMIT_MS, run.stop);
  return breakLinks(run.testbed.links, { onReply }, allCut);
}

/** Replaces one gateway after the other. Nothing else is broken meanwhile, so no request may fail. */
async function rollGateways(run) {
  const { testbed, workload, ledger, stop } = run;
  for (const gateway of testbed.gateways) await inService(run, gateway);
  ledger.inRollout = await workload.recover(stop);
  for (const gateway of testbed.gateways) {
    if (stop.aborted) break;
    const code = await gateway.stop(2 * run.deadlineMs);
    if (code !== 0) ledger.violate('noRecovery', `after SIGTERM a gateway ended with ${code}`);
    await retry('restart a gateway', () => gateway.restart());
    if (!(await inService(run, gateway)) && !stop.aborted)
      ledger.violate('noRecovery', 'a restarted gateway did not become ready');
  }
  ledger.inRollout = false;
}

const killGateway = (run, draw) => kill(run, draw, victimOf(run.testbed.gateways, draw));
const killDataNode = (run, draw) => kill(run, draw, victimOf(run.testbed.cluster.nodes, draw));
const killConfigNode = (run, draw) => kill(run, draw, run.testbed.cluster.configNode);
const freezeGateway = (run, draw) => freeze(run, draw, victimOf(run.testbed.gateways, draw), 300, 7000);
const freezeDataNode = (run, draw) =>
  freeze(run, draw, victimOf(run.testbed.cluster.nodes, draw), 1000, 9000);
const muteLink = (run, draw) => mute(run, draw, [victimOf(run.testbed.links, draw)], 7000);
const muteAllLinks = (run, draw) => mute(run, draw, run.testbed.links, 4000);

const PAIRS = [
  [freezeDataNode, killGateway],
  [killDataNode, cutReplies],
  [freezeDataNode, muteLink],
  [killConfigNode, freezeDataNode],
  [killGateway, freezeGateway],
];

function twoAtOnce(run, draw) {
  const pair = PAIRS[draw.number % PAIRS.length];
  return Promise.all(pair.map((fault, at) => fault(run, { ...draw, victim: draw.victim + at })));
}

/** `share` is how many of every 40 faults are of that kind. Restarts take long, so they are rare. */
export const FAULTS = [
  { name: 'Rolling SIGTERM of the gateways', share: 2, inflict: rollGateways },
  { name: 'Replies cut in the middle', share: 12, inflict: cutReplies },
  { name: 'Gateway frozen', share: 6, inflict: freezeGateway },
  { name: 'Link to one DataNode mute', share: 5, inflict: muteLink },
  { name: 'Gateway killed', share: 4, inflict: killGateway },
  { name: 'DataNode frozen', share: 4, inflict: freezeDataNode },
  { name: 'Links to all DataNodes mute', share: 2, inflict: muteAllLinks },
  { name: 'ConfigNode killed', share: 1, inflict: killConfigNode },
  { name: 'DataNode killed', share: 2, inflict: killDataNode },
  { name: 'Two faults at once', share: 2, inflict: twoAtOnce },
];
