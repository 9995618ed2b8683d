import { Injectable } from '@nestjs/common';
import { sortedPage } from '../../dto/listing.js';
import { distinct } from '../../formats/lists.js';
import type { Page } from '../../dto/options.dto.js';
import { queryRows, querySql } from '../../iotdb/calls/queries.js';
import {
  createTemplate,
  dropTemplate,
  setTemplate,
  showTemplate,
  type TemplateListing,
  unsetTemplate,
} from '../../iotdb/calls/templates.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { accepted, Faults, show } from '../../errors/faults.js';
import { readDevice, readMeasurement, sqlPath } from '../../iotdb/path.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { storageOf, warningsAbout } from '../timeseries/specs.js';
import { withAdvice } from './failures.js';
import { nameMatcher, readFlatMeasurement, templateName } from './names.js';
import type {
  CreatedTemplate,
  Template,
  TemplateInput,
  TemplateMeasurement,
  TemplatePathInput,
  TemplatePaths,
} from './templates.dto.js';

@Injectable()
export class TemplatesService {
  async list(ctx: RequestContext, page: Page = {}): Promise<string[]> {
    const listing = await querySql(ctx.client, 'SHOW DEVICE TEMPLATES', ctx.deadline);
    return (await sortedPage(listing, 'TemplateName', page)).map((row) => row.TemplateName as string);
  }

  async exists(ctx: RequestContext, given: string): Promise<boolean> {
    const name = templateName(given);
    return (await this.list(ctx)).includes(name);
  }

  async get(ctx: RequestContext, name: string): Promise<Template> {
    const measurements = await this.measurements(ctx, name);
    return { name, aligned: await this.isAligned(ctx, name), measurements };
  }

  /** Only a device that uses the template shows its alignment. */
  async isAligned(ctx: RequestContext, name: string): Promise<boolean | null> {
    const path = (await this.pathsOf(ctx, 'PATHS USING', name, { limit: 1 })).at(0);
    const devices = path ? await queryRows(ctx.client, `SHOW DEVICES ${sqlPath(path)}`, ctx.deadline) : [];
    return devices.length > 0 ? String(devices[0].IsAligned) === 'true' : null;
  }

  /** The server ignores a pattern, so it is applied here. */
  async measurements(ctx: RequestContext, name: string, pattern = '*'): Promise<TemplateMeasurement[]> {
    const matches = nameMatcher(pattern);
    return (await this.rowsOf(ctx, 'NODES IN', name, {}))
      .map(
        (row) =>
          ({
            name: row.ChildNodes,
            dataType: row.DataType,
            encoding: row.Encoding,
            compressor: row.Compression,
          }) as TemplateMeasurement,
      )
      .filter((measurement) => matches(measurement.name));
  }

  async findMeasurement(
    ctx: RequestContext,
    name: string,
    given: string,
    pointer: string,
  ): Promise<TemplateMeasurement | undefined> {
    const node = accepted(readMeasurement(given), pointer);
    return (await this.measurements(ctx, name)).find((measurement) => measurement.name === node);
  }

  async paths(ctx: RequestContext, name: string, page: Page): Promise<TemplatePaths> {
    return {
      setOn: await this.pathsOf(ctx, 'PATHS SET', name, page),
      usingOn: await this.pathsOf(ctx, 'PATHS USING', name, page),
    };
  }

  async pathsOf(
    ctx: RequestContext,
    listing: 'PATHS SET' | 'PATHS USING',
    name: string,
    page: Page = {},
  ): Promise<string[]> {
    return (await this.rowsOf(ctx, listing, name, page)).map((row) => row.Paths as string);
  }

  async create(ctx: RequestContext, input: TemplateInput): Promise<CreatedTemplate> {
    const name = templateName(input.name);
    const { aligned = false } = input;
    const faults = new Faults();
    const readName = distinct(readFlatMeasurement);
    const measurements = input.measurements.map((measurement, at) => ({
      name: faults.take(readName(measurement.name), `/measurements/${at}/name`) ?? '',
      ...storageOf(measurement),
    }));
    faults.throwIfAny();
    await withAdvice(name, createTemplate(ctx.client, { name, aligned, measurements }, ctx.deadline));
    const warnings = measurements.flatMap((measurement) => warningsAbout(measurement.name, measurement));
    return { name, aligned, measurements, warnings };
  }

  drop(ctx: RequestContext, name: string): Promise<void> {
    return withAdvice(name, dropTemplate(ctx.client, templateName(name), ctx.deadline));
  }

  /** Setting a template where it is set already is no error. */
  async set(ctx: RequestContext, input: TemplatePathInput): Promise<void> {
    const { name, path } = readNameAndPath(input);
    try {
      await withAdvice(name, setTemplate(ctx.client, name, path, ctx.deadline));
    } catch (error) {
      const clash = error instanceof GatewayError && error.code === 'CONFLICT';
      if (!clash || !(await this.pathsOf(ctx, 'PATHS SET', name)).includes(path)) throw error;
    }
  }

  unset(ctx: RequestContext, input: TemplatePathInput): Promise<void> {
    const { name, path } = readNameAndPath(input);
    return withAdvice(name, unsetTemplate(ctx.client, name, path, ctx.deadline));
  }

  show(ctx: RequestContext, listing: TemplateListing, name: string) {
    return withAdvice(name, showTemplate(ctx.client, listing, templateName(name), ctx.deadline));
  }

  /** Newer servers answer with no rows about a template that the account may not see, where older ones refuse. */
  private async rowsOf(ctx: RequestContext, listing: TemplateListing, name: string, page: Page) {
    const column = listing === 'NODES IN' ? 'ChildNodes' : 'Paths';
    const rows = await sortedPage(await this.show(ctx, listing, name), column, page);
    const mayBeHidden = ctx.client.server.capabilities.filtersTemplateListings && listing !== 'PATHS USING';
    if (rows.length === 0 && mayBeHidden && !(await this.exists(ctx, name)))
      throw new GatewayError(
        'FORBIDDEN',
        `This account may not see the template ${show(name)}. It needs READ_SCHEMA where the template is set`,
      );
    return rows;
  }
}

/** The path may not be `root` alone. The server would accept it, and later drop the template while it is in use. */
function readNameAndPath({ name, path }: TemplatePathInput): { name: string; path: string } {
  return { name: templateName(name), path: accepted(readDevice(path), '/path') };
}
