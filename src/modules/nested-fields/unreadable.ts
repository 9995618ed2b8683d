import { GatewayError } from '../../errors/gateway-error.js';

/** IoTDB silently leaves out a series that the account may not read, so it would seem to have no points. */
export function unreadable(path: string): GatewayError {
  return new GatewayError(
    'FORBIDDEN',
    `This account may not read the points of ${path}, or the series has just been deleted`,
  );
}
