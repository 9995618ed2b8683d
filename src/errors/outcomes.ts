import { GatewayError } from './gateway-error.js';

/** Whether the request itself is at fault, so that sending it again unchanged cannot help. */
export function isFinal({ status }: GatewayError): boolean {
  return status < 500 && status !== 429 && status !== 401;
}

/** Of several failures, the one that speaks for all: a fault of the server outranks a caller's mistake. */
export function gravestOf<Failure extends GatewayError>(failures: Failure[]): Failure {
  return failures.reduce((worst, failure) => (failure.status > worst.status ? failure : worst));
}

/** The error for a change that was sent, and whose answer was then lost through `cause`. */
export function outcomeUnknown(cause: GatewayError): GatewayError {
  const timedOut = cause.code === 'TIMEOUT';
  return new GatewayError(
    'OUTCOME_UNKNOWN',
    `${timedOut ? 'IoTDB did not answer in time' : cause.message}, after the change had been sent. ` +
      'Check whether it took effect before you send it again',
    { status: timedOut ? cause.status : undefined, cause },
  );
}
