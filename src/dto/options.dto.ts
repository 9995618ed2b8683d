import { ArgsType } from '@nestjs/graphql';
import type { PrintOptions } from '../formats/cell-printer.js';
import { TIME_UNITS, type TimeUnit } from '../iotdb/data-types.js';
import { choice, integer, TEXT } from './kinds.js';
import { Prop } from './prop.js';

const TIME_UNIT = choice(TIME_UNITS, {
  name: 'TimeUnit',
  description: 'Seconds, milliseconds, microseconds or nanoseconds.',
});
const TIME_FORMAT = choice(['epoch', 'iso'], {
  name: 'TimeFormat',
  description: 'Integers since 1970, or RFC 3339 text.',
});
const INT64_FORMAT = choice(['auto', 'string', 'number'], {
  name: 'Int64Format',
  description: 'How 64-bit integers are shown: `auto` is a number within ±(2^53−1) and a string beyond.',
});

@ArgsType()
export class TimeOptions {
  @Prop(TIME_UNIT, "The unit of integer times, in and out. By default the server's.", { optional: true })
  precision?: TimeUnit;

  @Prop(TEXT, 'The zone of date-times that name none, and of printed ones.', {
    optional: true,
    example: 'UTC',
  })
  timeZone?: string;
}

@ArgsType()
export class ValueOptions extends TimeOptions {
  @Prop(TIME_FORMAT, 'How times are shown. By default as integers.', { optional: true })
  timeFormat?: PrintOptions['timeFormat'];

  @Prop(INT64_FORMAT, 'Forces one form for 64-bit integers and times.', { optional: true })
  int64?: PrintOptions['int64'];
}

@ArgsType()
export class Page {
  @Prop(integer(), 'The most items to return. By default all.', { optional: true })
  limit?: number;

  @Prop(integer(), 'How many items to skip.', { optional: true })
  offset?: number;
}

export function pageOf<T>(items: T[], { limit = Infinity, offset = 0 }: Page): T[] {
  return items.slice(offset, offset + limit);
}
