import { Injectable } from '@nestjs/common';
import { narrowEach } from '../../data/path-scope/enforce.js';
import { accepted, Faults, invalid } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { executeSql } from '../../iotdb/calls/queries.js';
import {
  createAlignedSeries,
  createSeries,
  deleteSeries,
  pathOf,
  type SeriesSpec,
} from '../../iotdb/calls/schema.js';
import { deactivateTemplate } from '../../iotdb/calls/templates.js';
import { requireCapability, requireType } from '../../iotdb/capabilities.js';
import {
  type PathInput,
  readDevice,
  readMeasurement,
  readPattern,
  readSeriesPath,
  splitSeries,
} from '../../iotdb/path.js';
import { hasStatus, STATUS } from '../../iotdb/statuses.js';
import { distinct } from '../../formats/lists.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { readEachInTurns } from '../../formats/lists.js';
import { createBatch } from './batch-creation.js';
import { statementsFor } from './label-changes.js';
import { hintAtChildren, listDevices, listSeries } from './listings.js';
import { readSpecs, warningsAbout } from './specs.js';
import type {
  AlignedTimeseriesInput,
  Created,
  Device,
  Timeseries,
  TimeseriesChanges,
  TimeseriesInput,
} from './timeseries.dto.js';

function toCreated(specs: SeriesSpec[]): Created {
  return {
    created: specs.length,
    paths: specs.map(pathOf),
    warnings: specs.flatMap((spec) => warningsAbout(pathOf(spec), spec)),
  };
}

/** An alias takes up a name in the device, so it needs the whole device and not only the series. */
function requireInScope(ctx: RequestContext, path: string, setsAlias: boolean): void {
  ctx.paths.require(path);
  if (setsAlias) ctx.paths.require(`${splitSeries(path).device}.*`);
}

function checkCreatable(ctx: RequestContext, specs: SeriesSpec[]): void {
  const { server } = ctx.client;
  for (const spec of specs) {
    if (ctx.paths.isLimited) requireInScope(ctx, pathOf(spec), spec.alias !== undefined);
    requireType(server, spec.dataType);
    if (spec.encoding === 'CAMEL') requireCapability(server, 'camelEncoding', 'The encoding CAMEL');
  }
}

async function specsByPath(
  ctx: RequestContext,
  inputs: TimeseriesInput[],
  pointerOf: (at: number) => string,
) {
  const readPath = distinct(readSeriesPath);
  const specs = await readSpecs(inputs, pointerOf, new Faults(), (input, pointer, faults) =>
    splitSeries(faults.take(readPath(input.path), `${pointer}/path`) ?? ''),
  );
  checkCreatable(ctx, specs);
  return specs;
}

async function notFound(ctx: RequestContext, path: string, of: 'series' | 'devices'): Promise<GatewayError> {
  const hint = await hintAtChildren(ctx, path, of);
  const missing = `There is no ${of === 'series' ? 'series' : 'device'} ${path} that this account may see`;
  return new GatewayError('NOT_FOUND', hint ? `${missing}. ${hint}` : missing);
}

@Injectable()
export class TimeseriesService {
  async find(ctx: RequestContext, path: PathInput): Promise<Timeseries | undefined> {
    return (await listSeries(ctx, { pattern: accepted(readSeriesPath(path), '/path') })).items.at(0);
  }

  async get(ctx: RequestContext, path: PathInput): Promise<Timeseries> {
    const series = await this.find(ctx, path);
    if (!series) throw await notFound(ctx, readSeriesPath(path) as string, 'series');
    return series;
  }

  async getDevice(ctx: RequestContext, given: PathInput): Promise<Device> {
    const path = accepted(readDevice(given), '/path');
    const device = (await listDevices(ctx, { pattern: path })).items.at(0);
    if (!device) throw await notFound(ctx, path, 'devices');
    return device;
  }

  async create(ctx: RequestContext, input: TimeseriesInput): Promise<Created> {
    const specs = await specsByPath(ctx, [input], () => '');
    await createSeries(ctx.client, specs[0], ctx.deadline);
    return toCreated(specs);
  }

  async createMany(ctx: RequestContext, inputs: TimeseriesInput[]): Promise<Created> {
    const specs = await specsByPath(ctx, inputs, (at) => `/timeseries/${at}`);
    await createBatch(ctx.client, specs, ctx.deadline);
    return toCreated(specs);
  }

  async createAligned(ctx: RequestContext, input: AlignedTimeseriesInput): Promise<Created> {
    const faults = new Faults();
    const device = faults.take(readDevice(input.device), '/device') ?? '';
    const readName = distinct(readMeasurement);
    const specs = await readSpecs(
      input.measurements,
      (at) => `/measurements/${at}`,
      faults,
      ({ name }, pointer) => ({ device, measurement: faults.take(readName(name), `${pointer}/name`) ?? '' }),
    );
    const mismatch = specs.findIndex(({ alias }) => (alias === undefined) !== (specs[0].alias === undefined));
    if (mismatch >= 0)
      throw invalid(
        `/measurements/${mismatch}/alias`,
        'IoTDB takes an alias for every series of one such request, or for none',
      );
    checkCreatable(ctx, specs);
    await createAlignedSeries(ctx.client, specs, ctx.deadline);
    return toCreated(specs);
  }

  async update(ctx: RequestContext, path: PathInput, changes: TimeseriesChanges): Promise<Timeseries> {
    const series = await this.get(ctx, path);
    requireInScope(ctx, series.path, typeof changes.alias === 'string');
    for (const sql of statementsFor(series, changes))
      (await executeSql(ctx.client, sql, ctx.deadline)).close();
    return this.get(ctx, series.path);
  }

  deleteOne(ctx: RequestContext, path: PathInput): Promise<void> {
    return this.deleteMatches(ctx, [accepted(readSeriesPath(path), '/path')]);
  }

  async delete(ctx: RequestContext, paths: PathInput[]): Promise<void> {
    await this.deleteMatches(ctx, await readEachInTurns(paths, '/paths', readPattern));
  }

  /** Deletes the series directly below a device, with their data. */
  async deleteDevice(ctx: RequestContext, given: PathInput): Promise<void> {
    const { path, template } = await this.getDevice(ctx, given);
    ctx.paths.require(`${path}.*`);
    if (template === null) await deleteSeries(ctx.client, [`${path}.*`], ctx.deadline);
    else await deactivateTemplate(ctx.client, template, [path], ctx.deadline);
  }

  private async deleteMatches(ctx: RequestContext, patterns: string[]): Promise<void> {
    const allowed = (await narrowEach(ctx, patterns)).flat();
    if (allowed.length === 0) throw new GatewayError('NOT_FOUND', 'No series matches');
    try {
      await deleteSeries(ctx.client, allowed, ctx.deadline);
    } catch (error) {
      if (!hasStatus(error, STATUS.pathMissing)) throw error;
      const hint = await hintAtChildren(ctx, patterns[0], 'series').catch(() => undefined);
      const detail = ctx.paths.isLimited ? 'No series matches' : (error as Error).message;
      throw new GatewayError('NOT_FOUND', hint ? `${detail}. ${hint}` : detail, {
        iotdbCode: STATUS.pathMissing,
      });
    }
  }
}
