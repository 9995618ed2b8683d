import { GatewayError } from '../../errors/gateway-error.js';

/** The server just leaves such a series out, which would look like one without points. */
export function unreadable(path: string): GatewayError {
  return new GatewayError(
    'FORBIDDEN',
    `This account may not read the points of ${path}, or the series has just been deleted`,
  );
}
