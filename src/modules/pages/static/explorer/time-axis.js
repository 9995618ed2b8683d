import { floorTo } from './clock.js';

const DAY_SECONDS = 86_400n;
const ROUND_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200];
const ROUND_MONTHS = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 24_000, 120_000];

function* roundSteps(second) {
  for (let unit = 1n; unit < second; unit *= 10n) yield* [unit, 2n * unit, 5n * unit];
  for (const seconds of ROUND_SECONDS) yield BigInt(seconds) * second;
  for (let unit = DAY_SECONDS * second; ; unit *= 10n) yield* [unit, 2n * unit, 5n * unit];
}

/** The shortest round length that cuts a range into at most `parts`. */
export function roundStep({ start, end, clock }, parts) {
  for (const step of roundSteps(clock.second)) if (step * BigInt(parts) >= end - start) return step;
}

function monthTicks({ start, end, clock }, leastMonths) {
  const months = ROUND_MONTHS.find((count) => count >= leastMonths);
  const date = new Date(0);
  const year = clock.dateOf(start).getUTCFullYear();
  const ticks = [];
  for (let month = year * 12 - ((year * 12) % months); ; month += months) {
    const time = clock.fromMillis(date.setUTCFullYear(0, month));
    if (time >= end) return ticks;
    if (time >= start) ticks.push({ time, label: clock.print(time).slice(0, months < 12 ? 7 : 4) });
  }
}

function labelOf(time, step, clock) {
  const [day, timeOfDay] = clock.print(time).split(' ');
  if (!timeOfDay || time % (DAY_SECONDS * clock.second) === 0n) return day;
  if (step >= clock.second) return timeOfDay.slice(0, step < 60n * clock.second ? 8 : 5);
  const digits = clock.digits - String(step).length + 1;
  return `${timeOfDay.slice(digits > 3 ? 5 : 0, 8)}.${clock.fractionOf(time).slice(0, digits)}`;
}

/** At most `count` round times within a range, each with its label. */
export function timeTicks(frame, count) {
  const { start, end, clock } = frame;
  const step = roundStep(frame, count);
  const day = DAY_SECONDS * clock.second;
  if (step > 10n * day && clock.dateOf(start) && clock.dateOf(end))
    return monthTicks(frame, Number((end - start) / day) / 30.5 / count);
  const ticks = [];
  for (let time = floorTo(start + step - 1n, step); time < end; time += step)
    ticks.push({ time, label: labelOf(time, step, clock) });
  return ticks;
}
