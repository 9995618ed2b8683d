import { ArgsType, InputType, ObjectType } from '@nestjs/graphql';
import { Validate } from 'class-validator';
import {
  choice,
  type Kind,
  DATA_TYPE,
  FLAG,
  integer,
  listOf,
  mapOf,
  MAX_PATHS,
  objectOf,
  PATH,
  PATH_TEXT,
  PATHS,
  TEXT,
} from '../../dto/kinds.js';
import { Page } from '../../dto/options.dto.js';
import { combine, Prop } from '../../dto/prop.js';
import type { DataType } from '../../iotdb/data-types.js';
import { type Compressor, COMPRESSOR_CODES, type Encoding, ENCODING_CODES } from '../../iotdb/encodings.js';
import type { PathInput } from '../../iotdb/path.js';
import { EncodingSuitsType } from './encoding.validator.js';

const ENCODING = choice(Object.keys(ENCODING_CODES), {
  name: 'Encoding',
  description: 'How the values of a series are encoded on disk.',
});
const COMPRESSOR = choice(Object.keys(COMPRESSOR_CODES), {
  name: 'Compressor',
  description: 'How the pages of a series are compressed on disk.',
});

const MAX_TAG_FILTERS = 20;

/** A comma in a URL belongs to the tag's value here, and does not separate two tags. */
const TAG_FILTERS: Kind = { ...listOf(TEXT, { max: MAX_TAG_FILTERS }), fromText: (text) => [text] };

const TEXT_OR_NULL: Kind = {
  ...TEXT,
  openapi: { anyOf: [TEXT.openapi, { type: 'null' }] },
  expected: 'text or null',
  accepts: (value) => value === null || TEXT.accepts(value),
};

const SERIES = { example: 'root.plant.pump1.rpm' };

@InputType({ isAbstract: true })
export abstract class StorageFields {
  @Prop(DATA_TYPE, 'The type of the values.', { example: 'DOUBLE' })
  dataType!: DataType;

  @Prop(ENCODING, 'By default a lossless one that suits the type.', { optional: true, example: 'GORILLA' })
  @Validate(EncodingSuitsType)
  encoding?: Encoding;

  @Prop(COMPRESSOR, 'By default LZ4.', { optional: true, example: 'LZ4' })
  compressor?: Compressor;
}

@InputType({ isAbstract: true })
export abstract class SeriesFields extends StorageFields {
  @Prop(TEXT, 'A second name for the measurement, unique within its device.', {
    optional: true,
    example: 'speed',
  })
  alias?: string;

  @Prop(mapOf(TEXT), 'Labels that IoTDB indexes.', { optional: true, example: { unit: '1/min' } })
  tags?: Record<string, string>;

  @Prop(mapOf(TEXT), 'Labels that IoTDB only keeps.', { optional: true, example: { maker: 'Acme' } })
  attributes?: Record<string, string>;
}

@InputType({ description: 'A series to create.' })
export class TimeseriesInput extends SeriesFields {
  @Prop(PATH, 'The device and the measurement.', SERIES)
  path!: PathInput;

  @Prop(mapOf(TEXT), 'Options of the encoding, such as `max_point_number`.', { optional: true, example: {} })
  props?: Record<string, string>;
}

@InputType({ description: 'Series to create. Each succeeds or fails by itself.' })
export class TimeseriesBatchInput {
  @Prop(listOf(objectOf(TimeseriesInput), { min: 1, max: MAX_PATHS }), 'The series.', {
    example: [{ path: 'root.plant.pump3.rpm', dataType: 'DOUBLE' }],
  })
  timeseries!: TimeseriesInput[];
}

@InputType({ description: 'One series of an aligned device.' })
export class MeasurementInput extends SeriesFields {
  @Prop(TEXT, 'The name of the measurement.', { example: 'rpm' })
  name!: string;
}

@InputType({ description: 'Series that share one time column. All are created, or none.' })
export class AlignedTimeseriesInput {
  @Prop(PATH, 'The device.', { example: 'root.plant.pump2' })
  device!: PathInput;

  @Prop(listOf(objectOf(MeasurementInput), { min: 1, max: MAX_PATHS }), 'Its series.')
  measurements!: MeasurementInput[];
}

@InputType({ description: 'Series to delete, with their data.' })
export class DeleteTimeseriesInput {
  @Prop(PATHS, 'Series or patterns.', { example: ['root.plant.pump2.*'] })
  paths!: PathInput[];
}

@InputType({ description: 'Changes to a series. What is left out stays as it is.' })
export class TimeseriesChanges {
  @Prop(TEXT, 'A new second name. IoTDB cannot remove one.', {
    optional: true,
    nullable: true,
    example: 'speed',
  })
  alias?: string | null;

  @Prop(mapOf(TEXT_OR_NULL), 'Tags to set. A null drops that tag.', {
    optional: true,
    example: { site: 'north' },
  })
  tags?: Record<string, string | null>;

  @Prop(mapOf(TEXT_OR_NULL), 'Attributes to set. A null drops that attribute.', {
    optional: true,
    example: {},
  })
  attributes?: Record<string, string | null>;
}

@ArgsType()
export class PatternFilter {
  @Prop(PATH, 'A path that may hold `*` for one node and `**` for one or more. By default everything.', {
    optional: true,
    example: 'root.plant.**',
  })
  pattern?: PathInput;

  @Prop(
    TAG_FILTERS,
    'Tags that a series must all have, each as `key:value`, or as `key` for any value. A device matches if one of its series does.',
    { optional: true },
  )
  tag?: string[];
}

@ArgsType()
export class PatternPage extends combine(Page, PatternFilter) {
  @Prop(FLAG, 'Adds `total`, the number of matches on all pages.', { optional: true, only: 'rest' })
  total?: boolean;
}

@ArgsType()
export class DeviceArguments {
  @Prop(PATH, 'The device, without wildcards.', { example: 'root.plant.pump1' })
  path!: PathInput;
}

@ArgsType()
export class SeriesArguments {
  @Prop(PATH, 'The series, without wildcards.', SERIES)
  path!: PathInput;
}

@ObjectType({ description: 'The values of one measurement of one device over time.' })
export class Timeseries {
  @Prop(PATH_TEXT, 'The full path.', SERIES)
  path!: string;

  @Prop(TEXT, 'The last node of the path.', { example: 'rpm' })
  measurement!: string;

  @Prop(PATH_TEXT, 'The path of its device.', { example: 'root.plant.pump1' })
  device!: string;

  @Prop(PATH_TEXT, 'The name of its database.', { example: 'root.plant' })
  database!: string;

  @Prop(TEXT, 'The type of its values.', { example: 'DOUBLE' })
  dataType!: DataType;

  @Prop(TEXT, 'Its encoding; null for a view.', { nullable: true, example: 'GORILLA' })
  encoding!: string | null;

  @Prop(TEXT, 'Its compressor; null for a view.', { nullable: true, example: 'LZ4' })
  compressor!: string | null;

  @Prop(TEXT, 'The second name of its measurement.', { nullable: true, example: 'speed' })
  alias!: string | null;

  @Prop(mapOf(TEXT), 'Labels that IoTDB indexes.', { example: { unit: '1/min' } })
  tags!: Record<string, string>;

  @Prop(mapOf(TEXT), 'Labels that IoTDB only keeps.', { example: {} })
  attributes!: Record<string, string>;
}

@ObjectType({ description: 'A path that has series directly below it.' })
export class Device {
  @Prop(PATH_TEXT, 'The full path.', { example: 'root.plant.pump1' })
  path!: string;

  @Prop(PATH_TEXT, 'The name of its database.', { example: 'root.plant' })
  database!: string;

  @Prop(FLAG, 'Whether its series share one time column.', { example: false })
  aligned!: boolean;

  @Prop(TEXT, 'The template that it uses.', { nullable: true })
  template!: string | null;
}

@ObjectType({ description: 'Series that were created.' })
export class Created {
  @Prop(integer(), 'How many.', { example: 1 })
  created!: number;

  @Prop(listOf(PATH_TEXT), 'Their paths, in canonical form.', { example: [SERIES.example] })
  paths!: string[];

  @Prop(listOf(TEXT), 'One for each series whose encoding can change its values.', { example: [] })
  warnings!: string[];
}

export class ListingNotes {
  @Prop(integer(), 'The number of matches on all pages, if `total=true` asked for it.', {
    optional: true,
    only: 'rest',
  })
  total?: number;

  @Prop(listOf(TEXT), 'Present if nothing matches, but a similar pattern would.', {
    optional: true,
    only: 'rest',
  })
  warnings?: string[];
}

export class TimeseriesList extends ListingNotes {
  @Prop(listOf(objectOf(Timeseries)), 'The series, by path.', { only: 'rest' })
  timeseries!: Timeseries[];
}

export class DeviceList extends ListingNotes {
  @Prop(listOf(objectOf(Device)), 'The devices, by path.', { only: 'rest' })
  devices!: Device[];
}
