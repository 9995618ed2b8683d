import { Injectable } from '@nestjs/common';
import { sortedPage } from '../../dto/listing.js';
import { distinct, readEach } from '../../formats/lists.js';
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
import { accepted, Faults, invalid } from '../../errors/faults.js';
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
import type { RequestContext } from '../../pipeline/request-context.js';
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
  async list(ctx: RequestContext, page: PatternPage): Promise<Timeseries[]> {
    const listing = await querySql(ctx.client, `SHOW TIMESERIES ${patternOf(page)}`, ctx.deadline, {
      pageRows: LISTING_PAGE_ROWS,
    });
    return (await sortedPage(listing, 'Timeseries', page)).map(toTimeseries);
  }

  async devices(ctx: RequestContext, page: PatternPage): Promise<Device[]> {
    const listing = await querySql(
      ctx.client,
      `SHOW DEVICES ${patternOf(page, readDevicePattern)} WITH DATABASE`,
      ctx.deadline,
      { pageRows: LISTING_PAGE_ROWS },
    );
    return (await sortedPage(listing, 'Device', page)).map(toDevice);
  }

  async find(ctx: RequestContext, path: PathInput): Promise<Timeseries | undefined> {
    return (await this.list(ctx, { pattern: accepted(readSeriesPath(path), '/path') })).at(0);
  }

  async create(ctx: RequestContext, input: TimeseriesInput): Promise<Created> {
    const specs = readSpecs([input], () => '');
    await createSeries(ctx.client, specs[0], ctx.deadline);
    return toCreated(specs);
  }

  async createMany(ctx: RequestContext, inputs: TimeseriesInput[]): Promise<Created> {
    const specs = readSpecs(inputs, (at) => `/timeseries/${at}`);
    await createBatch(ctx.client, specs, ctx.deadline);
    return toCreated(specs);
  }

  async createAligned(ctx: RequestContext, input: AlignedTimeseriesInput): Promise<Created> {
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
    await createAlignedSeries(ctx.client, specs, ctx.deadline);
    return toCreated(specs);
  }

  deleteOne(ctx: RequestContext, path: PathInput): Promise<void> {
    return deleteSeries(ctx.client, [accepted(readSeriesPath(path), '/path')], ctx.deadline);
  }

  delete(ctx: RequestContext, paths: PathInput[]): Promise<void> {
    return deleteSeries(ctx.client, readEach(paths, '/paths', readPattern), ctx.deadline);
  }
}
