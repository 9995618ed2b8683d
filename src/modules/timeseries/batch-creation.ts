import { createManySeries, createSeries, pathOf, type SeriesSpec } from '../../iotdb/calls/schema.js';
import type { Client } from '../../iotdb/client.js';
import type { Deadline } from '../../iotdb/deadline.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { lookUpTypes } from '../../iotdb/series-types.js';
import type { StatusError } from '../../iotdb/statuses.js';
import { isRefusal } from '../../iotdb/write/salvage.js';

type Failures = Map<SeriesSpec, GatewayError>;

async function refusalOf(work: Promise<void>): Promise<StatusError | undefined> {
  try {
    await work;
    return undefined;
  } catch (error) {
    if (isRefusal(error)) return error;
    throw error;
  }
}

function existingPathIn({ message }: GatewayError): string | undefined {
  return /^Path \[(.*)\] already exist/.exec(message)?.[1];
}

/** A refused batch does not say which series it created, so those still missing are tried one by one. */
async function createGroup(
  client: Client,
  specs: SeriesSpec[],
  deadline: Deadline,
  failures: Failures,
): Promise<void> {
  const refusal = specs.length > 0 ? await refusalOf(createManySeries(client, specs, deadline)) : undefined;
  if (!refusal) return;
  const existing = await lookUpTypes(client, specs.map(pathOf), deadline, 'write');
  const causes = refusal.failures.length > 0 ? refusal.failures : [refusal];
  const clashes = new Map(causes.map((cause) => [existingPathIn(cause), cause]));
  for (const spec of specs) {
    const path = pathOf(spec);
    // The lookup misses a series whose data the account may not read.
    const retried = existing.has(path) ? undefined : await refusalOf(createSeries(client, spec, deadline));
    const failure =
      existing.has(path) || (retried && existingPathIn(retried) === path) ? clashes.get(path) : retried;
    if (failure) failures.set(spec, failure);
  }
}

/** Creates every series that can be, and throws with a reason for each of the others. */
export async function createBatch(client: Client, specs: SeriesSpec[], deadline: Deadline): Promise<void> {
  const failures: Failures = new Map();
  const existing = await lookUpTypes(client, specs.map(pathOf), deadline, 'write');
  for (const spec of specs)
    if (existing.has(pathOf(spec)))
      failures.set(spec, new GatewayError('ALREADY_EXISTS', 'The series exists already'));
  for (const withAlias of [false, true]) {
    const group = specs.filter((spec) => !failures.has(spec) && (spec.alias !== undefined) === withAlias);
    await createGroup(client, group, deadline, failures);
  }
  if (failures.size === 0) return;
  const rejected = specs.flatMap((spec, index) => {
    const reason = failures.get(spec)?.message;
    return reason === undefined
      ? []
      : [{ index, device: spec.device, measurement: spec.measurement, reason }];
  });
  const written = specs.length - rejected.length;
  const codes = new Set([...failures.values()].map(({ code }) => code));
  const [{ device, measurement, reason }] = rejected;
  throw new GatewayError(
    written === 0 && codes.size === 1 ? [...codes][0] : 'PARTIAL_WRITE',
    `${written} series were created and ${rejected.length} were not; "rejected" lists those. ${device}.${measurement}: ${reason}`,
    { extensions: { written, rejected } },
  );
}
