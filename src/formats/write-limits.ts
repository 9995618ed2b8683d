import { GatewayError } from '../errors/gateway-error.js';

// A few bytes of a body can name a series or a row, which then takes far more memory than they do.
const WRITE_LIMITS = {
  'devices or tablets': 50_000,
  series: 200_000,
  'characters in the paths of its series': 40_000_000,
  records: 250_000,
  lines: 1_000_000,
  'measurements in a line or list': 20_000,
};

/** The status is 413, on which collectors such as Telegraf split their batch. */
export function checkWriteLimit(what: keyof typeof WRITE_LIMITS, count: number): void {
  if (count > WRITE_LIMITS[what])
    throw new GatewayError(
      'PAYLOAD_TOO_LARGE',
      `A write may have ${WRITE_LIMITS[what]} ${what}. Nothing was written, so send less at once`,
    );
}

/** What a write needs on the heap until it is over, as measured with lines of one value for each series. */
const BYTES_PER_SERIES = 900;
const BYTES_PER_DEVICE = 1500;
const BYTES_PER_HOLD = 256 * 1024;

/** Counts the devices and series of one write against their limits, and their memory against the gateway's. */
export class WriteSize {
  private devices = 0;
  private series = 0;
  private pathCharacters = 0;
  private held = 0;

  /** `ticket` is the request's place in the admission. It throws when the gateway is full. */
  constructor(private readonly ticket?: { hold(bytes: number): void }) {}

  addDevice(): void {
    checkWriteLimit('devices or tablets', ++this.devices);
    this.hold();
  }

  addSeries(device: string, measurement: string): void {
    checkWriteLimit('series', ++this.series);
    this.pathCharacters += device.length + measurement.length;
    checkWriteLimit('characters in the paths of its series', this.pathCharacters);
    this.hold();
  }

  private hold(): void {
    const bytes = this.devices * BYTES_PER_DEVICE + this.series * BYTES_PER_SERIES + this.pathCharacters;
    if (bytes >= this.held + BYTES_PER_HOLD) this.ticket?.hold((this.held = bytes));
  }
}
