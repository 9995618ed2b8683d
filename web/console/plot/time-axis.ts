import { type Clock, floorTo, type Frame } from './clock.js';

const DAY_SECONDS = 86_400n;
const ROUND_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200];
const ROUND_MONTHS = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 24_000];

interface TimeTick {
  time: bigint;
  label: string;
}

function* roundSteps(second: bigint): Generator<bigint, never> {
  for (let unit = 1n; unit < second; unit *= 10n) yield* [unit, 2n * unit, 5n * unit];
  for (const seconds of ROUND_SECONDS) yield BigInt(seconds) * second;
  for (let unit = DAY_SECONDS * second; ; unit *= 10n) yield* [unit, 2n * unit, 3n * unit, 5n * unit];
}

/** The shortest round length that cuts a range into at most `parts`. */
function roundStep({ start, end, clock }: Frame, parts: number): bigint {
  const steps = roundSteps(clock.second);
  for (;;) {
    const step = steps.next().value;
    if (step * BigInt(parts) >= end - start) return step;
  }
}

function monthTicks({ end, clock }: Frame, year: number, leastMonths: number): TimeTick[] {
  const months = ROUND_MONTHS.find((count) => count >= leastMonths) ?? 120_000;
  const date = new Date(0);
  const ticks = [];
  for (let month = year * 12 - ((year * 12) % months); ; month += months) {
    const time = clock.fromWall(clock.fromMillis(date.setUTCFullYear(0, month)));
    if (time >= end) return ticks;
    ticks.push({ time, label: clock.print(time).slice(0, months < 12 ? 7 : 4) });
  }
}

function labelOf(time: bigint, step: bigint, clock: Clock): string {
  const [day, timeOfDay] = clock.print(time).split(' ');
  if (!timeOfDay || timeOfDay === '00:00:00') return day;
  if (step >= clock.second) return timeOfDay.slice(0, step < 60n * clock.second ? 8 : 5);
  const digits = clock.digits - String(step).length + 1;
  return `${timeOfDay.slice(digits > 3 ? 5 : 0, 8)}.${clock.fractionOf(time).slice(0, digits)}`;
}

function evenTicks({ start, end, clock }: Frame, step: bigint): TimeTick[] {
  const offset = clock.offsetAt(start);
  // Short steps run straight through a clock change. Long ones stay at the same time of day.
  const followsWall = step > 3600n * clock.second;
  const ticks = [];
  for (let wall = floorTo(start + offset, step); wall - offset < end + step; wall += step) {
    const time = followsWall ? clock.fromWall(wall) : wall - offset;
    ticks.push({ time, label: labelOf(time, step, clock) });
  }
  return ticks;
}

/** About `count` round times within a range, each with its label. */
export function timeTicks(frame: Frame, count: number): TimeTick[] {
  const { start, end, clock } = frame;
  const step = roundStep(frame, count);
  const day = DAY_SECONDS * clock.second;
  const firstDate = clock.dateOf(end) && clock.dateOf(start);
  const ticks =
    step > 10n * day && firstDate
      ? monthTicks(frame, firstDate.getUTCFullYear(), Number((end - start) / day) / 30.5 / count)
      : evenTicks(frame, step);
  return ticks.filter(({ time }) => time >= start && time < end);
}
