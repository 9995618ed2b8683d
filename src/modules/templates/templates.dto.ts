import { ArgsType, InputType, ObjectType } from '@nestjs/graphql';
import { FLAG, integer, listOf, MAX_PATHS, objectOf, PATH, PATH_TEXT, PATHS, TEXT } from '../../dto/kinds.js';
import { Page } from '../../dto/options.dto.js';
import { combine, Prop } from '../../dto/prop.js';
import type { DataType } from '../../iotdb/data-types.js';
import type { PathInput } from '../../iotdb/path.js';
import { StorageFields } from '../timeseries/timeseries.dto.js';

export const SET_ON = 'The paths that it is set on, sorted.';
export const USING_ON = 'The devices on which it is active, sorted.';
export const ALIGNED =
  'Whether its series share one time column. Null while no device uses it, as IoTDB tells no sooner.';

@ArgsType()
@InputType({ description: 'Names one template.' })
export class TemplateNameInput {
  @Prop(TEXT, 'The name of the template, without any quoting.', { example: 'pump' })
  name!: string;
}

@InputType({ description: 'One measurement of a new template.' })
export class TemplateMeasurementInput extends StorageFields {
  @Prop(TEXT, 'The name of the measurement. One with a dot goes in backticks.', { example: 'rpm' })
  name!: string;
}

@InputType({ description: 'A template to create.' })
export class TemplateInput extends TemplateNameInput {
  @Prop(FLAG, 'Whether the series of each device share one time column. By default not.', {
    optional: true,
    example: false,
  })
  aligned?: boolean;

  @Prop(listOf(objectOf(TemplateMeasurementInput), { min: 1, max: MAX_PATHS }), 'Its measurements.')
  measurements!: TemplateMeasurementInput[];
}

@InputType({ description: 'A template and a path.' })
export class TemplatePathInput extends TemplateNameInput {
  @Prop(PATH, 'A database, or a path inside one.', { example: 'root.plant.pumps' })
  path!: PathInput;
}

const DEVICES = [
  'Devices at or below a path that the template is set on.',
  { example: ['root.plant.pumps.p1'] },
] as const;

export class DevicesInput {
  @Prop(PATHS, DEVICES[0], { ...DEVICES[1], only: 'rest' })
  devices!: PathInput[];
}

@InputType({ description: 'A template and some devices.' })
export class TemplateDevicesInput extends TemplateNameInput {
  @Prop(PATHS, ...DEVICES)
  devices!: PathInput[];
}

@ArgsType()
export class MeasurementFilter {
  @Prop(TEXT, 'A name in which `*` stands for any characters. By default everything.', {
    optional: true,
    example: 'r*',
  })
  pattern?: string;
}

@ArgsType()
export class MeasurementPage extends combine(MeasurementFilter, Page) {}

@ArgsType()
export class MeasurementArguments {
  @Prop(TEXT, 'The name of the measurement.', { example: 'rpm' })
  name!: string;
}

@ObjectType({ description: 'A measurement that every device of a template has.' })
export class TemplateMeasurement {
  @Prop(TEXT, 'Its name, as a node of a path.', { example: 'rpm' })
  name!: string;

  @Prop(TEXT, 'The type of its values.', { example: 'DOUBLE' })
  dataType!: DataType;

  @Prop(TEXT, 'Its encoding.', { example: 'GORILLA' })
  encoding!: string;

  @Prop(TEXT, 'Its compressor.', { example: 'LZ4' })
  compressor!: string;
}

const MEASUREMENTS = listOf(objectOf(TemplateMeasurement));

/** GraphQL reads all but the name on demand, in the resolver. */
@ObjectType({ description: 'Measurements that many devices share.' })
export class Template {
  @Prop(TEXT, 'The name.', { example: 'pump' })
  name!: string;

  @Prop(FLAG, ALIGNED, { nullable: true, example: false, only: 'rest' })
  aligned!: boolean | null;

  @Prop(MEASUREMENTS, 'Its measurements, by name.', { only: 'rest' })
  measurements!: TemplateMeasurement[];
}

@ObjectType({ description: 'A template that was created.' })
export class CreatedTemplate {
  @Prop(TEXT, 'The name.', { example: 'pump' })
  name!: string;

  @Prop(FLAG, 'Whether the series of each device share one time column.', { example: false })
  aligned!: boolean;

  @Prop(MEASUREMENTS, 'Its measurements, with the defaults filled in.')
  measurements!: TemplateMeasurement[];

  @Prop(listOf(TEXT), 'One for each measurement whose encoding can change its values.', { example: [] })
  warnings!: string[];
}

export class TemplateList {
  @Prop(listOf(TEXT), 'The names, sorted.', { example: ['pump'], only: 'rest' })
  templates!: string[];
}

export class TemplateMeasurementList {
  @Prop(integer(), 'How many match, whatever the page.', { example: 1, only: 'rest' })
  count!: number;

  @Prop(MEASUREMENTS, 'Those that match, by name.', { only: 'rest' })
  measurements!: TemplateMeasurement[];
}

export class TemplatePaths {
  @Prop(listOf(PATH_TEXT), SET_ON, { example: ['root.plant.pumps'], only: 'rest' })
  setOn!: string[];

  @Prop(listOf(PATH_TEXT), USING_ON, { example: ['root.plant.pumps.p1'], only: 'rest' })
  usingOn!: string[];
}
