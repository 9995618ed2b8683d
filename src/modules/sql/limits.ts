import { GatewayError } from '../../errors/gateway-error.js';

/** Each is counted with the parameters filled in. An INSERT of 10,000 rows and 40 columns still fits. */
const LIMITS = {
  characters: 4 * 1024 * 1024,
  'words, values and signs': 1_000_000,
  'characters in one word or number': 4096,
  'levels of brackets': 200,
};

/** How much of a statement is read before other requests may be let in. */
export const CHARACTERS_PER_STEP = 2048;

export function checkLimit(count: number, of: keyof typeof LIMITS): void {
  if (count > LIMITS[of])
    throw new GatewayError('LIMIT_EXCEEDED', `A statement with its parameters may have ${LIMITS[of]} ${of}`);
}
