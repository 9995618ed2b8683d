import { Injectable } from '@nestjs/common';
import { sortedPage } from '../../common/dto/listing.js';
import { distinct, readEach } from '../../common/dto/lists.js';
import { LISTING_PAGE_ROWS, querySql } from '../../iotdb/calls/queries.js';
import type { NamedRow } from '../../iotdb/calls/rows.js';
import {
  createAlignedSeries,
  createSeries,
  deleteSeries,
  pathOf,
  type SeriesSpec,
} from '../../iotdb/calls/schema.js';
import type { DataType } from '../../iotdb/data-types.js';
import { accepted, Faults, invalid } from '../../iotdb/errors.js';
import {
  type PathInput,
  readDevice,
  readDevicePattern,
  readMeasurement,
  readPattern,
  readSeriesPath,
  splitSeries,
  sqlPath,
} from '../../iotdb/path.js';
import type { Call } from '../auth/call.js';
import { createBatch } from './batch-creation.js';
import { parseLabels } from './labels.js';
import { readSpec, warningsAbout } from './specs.js';
import type {
  AlignedTimeseriesInput,
  Created,
  Device,
  PatternPage,
  Timeseries,
  TimeseriesInput,
} from './timeseries.dto.js';

// Some listings print the word instead of leaving a cell empty.
const textOrNull = (cell: unknown) => (typeof cell === 'string' && cell !== 'null' ? cell : null);

export function toTimeseries(row: NamedRow): Timeseries {
  const path = row.Timeseries as string;
  return {
    path,
    ...splitSeries(path),
    database: row.Database as string,
    dataType: row.DataType as DataType,
    encoding: textOrNull(row.Encoding),
    compressor: textOrNull(row.Compression),
    alias: (row.Alias as string | undefined) ?? null,
    tags: parseLabels(row.Tags),
    attributes: parseLabels(row.Attributes),
  };
}

export function toDevice(row: NamedRow): Device {
  return {
    path: row.Device as string,
    database: row.Database as string,
    aligned: String(row.IsAligned) === 'true',
    template: textOrNull(row.Template),
  };
}

function toCreated(specs: SeriesSpec[]): Created {
  return {
    created: specs.length,
    paths: specs.map(pathOf),
    warnings: specs.flatMap((spec) => warningsAbout(pathOf(spec), spec)),
  };
}

function readSpecs(inputs: TimeseriesInput[], pointerOf: (at: number) => string): SeriesSpec[] {
  const faults = new Faults();
  const readPath = distinct(readSeriesPath);
  const specs = inputs.map((input, at) => {
    const path = faults.take(readPath(input.path), `${pointerOf(at)}/path`) ?? '';
    return readSpec(splitSeries(path), input, pointerOf(at), faults);
  });
  faults.throwIfAny();
  return specs;
}

function patternOf({ pattern = 'root.**' }: PatternPage, read = readPattern): string {
  return sqlPath(accepted(read(pattern), '/pattern'));
}

@Injectable()
export class TimeseriesService {
  async list(call: Call, page: PatternPage): Promise<Timeseries[]> {
    const listing = await querySql(call.client, `SHOW TIMESERIES ${patternOf(page)}`, call.deadline, {
      pageRows: LISTING_PAGE_ROWS,
    });
    return (await sortedPage(listing, 'Timeseries', page)).map(toTimeseries);
  }

  async devices(call: Call, page: PatternPage): Promise<Device[]> {
    const listing = await querySql(
      call.client,
      `SHOW DEVICES ${patternOf(page, readDevicePattern)} WITH DATABASE`,
      call.deadline,
      { pageRows: LISTING_PAGE_ROWS },
    );
    return (await sortedPage(listing, 'Device', page)).map(toDevice);
  }

  async find(call: Call, path: PathInput): Promise<Timeseries | undefined> {
    return (await this.list(call, { pattern: accepted(readSeriesPath(path), '/path') })).at(0);
  }

  async create(call: Call, input: TimeseriesInput): Promise<Created> {
    const specs = readSpecs([input], () => '');
    await createSeries(call.client, specs[0], call.changeDeadline());
    return toCreated(specs);
  }

  async createMany(call: Call, inputs: TimeseriesInput[]): Promise<Created> {
    const specs = readSpecs(inputs, (at) => `/timeseries/${at}`);
    await createBatch(call.client, specs, call.changeDeadline());
    return toCreated(specs);
  }

  async createAligned(call: Call, input: AlignedTimeseriesInput): Promise<Created> {
    const faults = new Faults();
    const device = faults.take(readDevice(input.device), '/device') ?? '';
    const readName = distinct(readMeasurement);
    const specs = input.measurements.map((series, at) => {
      const measurement = faults.take(readName(series.name), `/measurements/${at}/name`) ?? '';
      return readSpec({ device, measurement }, series, `/measurements/${at}`, faults);
    });
    faults.throwIfAny();
    const odd = specs.findIndex(({ alias }) => (alias === undefined) !== (specs[0].alias === undefined));
    if (odd >= 0)
      throw invalid(
        `/measurements/${odd}/alias`,
        'IoTDB takes an alias for every series of one aligned call, or for none',
      );
    await createAlignedSeries(call.client, specs, call.changeDeadline());
    return toCreated(specs);
  }

  deleteOne(call: Call, path: PathInput): Promise<void> {
    return deleteSeries(call.client, [accepted(readSeriesPath(path), '/path')], call.changeDeadline());
  }

  delete(call: Call, paths: PathInput[]): Promise<void> {
    return deleteSeries(call.client, readEach(paths, '/paths', readPattern), call.changeDeadline());
  }
}
