import { GatewayError } from '../../errors/gateway-error.js';

/** The statuses with which IoTDB refuses a query that it has no memory for. */
const NO_MEMORY = new Set([709, 719]);
/** If IoTDB has no memory for this few series, halving them again will not help. */
const SMALLEST_PART = 32;

/**
 * Works through many series part by part. IoTDB's planning time grows with the square of the paths in a
 * query, and it reserves memory for each, so a part that it cannot hold is halved.
 */
export async function inParts<In, Out>(
  items: readonly In[],
  size: number,
  work: (part: In[]) => Promise<Out[]>,
): Promise<Out[]> {
  const answers: Out[] = [];
  while (answers.length < items.length) {
    const part = items.slice(answers.length, answers.length + size);
    try {
      answers.push(...(await work(part)));
    } catch (error) {
      const tooWide = error instanceof GatewayError && NO_MEMORY.has(error.iotdbCode ?? 0);
      if (!tooWide || part.length <= SMALLEST_PART) throw error;
      size = Math.ceil(part.length / 2);
    }
  }
  return answers;
}
