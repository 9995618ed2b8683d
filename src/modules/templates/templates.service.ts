import { Injectable } from '@nestjs/common';
import { sortedPage } from '../../common/dto/listing.js';
import { distinct } from '../../common/dto/lists.js';
import type { Page } from '../../common/dto/options.dto.js';
import { queryRows, querySql } from '../../iotdb/calls/queries.js';
import {
  createTemplate,
  dropTemplate,
  setTemplate,
  showTemplate,
  type TemplateListing,
  unsetTemplate,
} from '../../iotdb/calls/templates.js';
import { accepted, Faults, GatewayError } from '../../iotdb/errors.js';
import { readDevice, readMeasurement, sqlPath } from '../../iotdb/path.js';
import type { Call } from '../auth/call.js';
import { readStorage, warningsAbout } from '../timeseries/specs.js';
import { explained } from './failures.js';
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
  async list(call: Call, page: Page = {}): Promise<string[]> {
    const listing = await querySql(call.client, 'SHOW DEVICE TEMPLATES', call.deadline);
    return (await sortedPage(listing, 'TemplateName', page)).map((row) => row.TemplateName as string);
  }

  async exists(call: Call, given: string): Promise<boolean> {
    const name = templateName(given);
    return (await this.list(call)).includes(name);
  }

  async get(call: Call, name: string): Promise<Template> {
    const measurements = await this.measurements(call, name);
    return { name, aligned: await this.isAligned(call, name), measurements };
  }

  /** Only a device that uses the template shows its alignment. */
  async isAligned(call: Call, name: string): Promise<boolean | null> {
    const path = (await this.pathsOf(call, 'PATHS USING', name, { limit: 1 })).at(0);
    const devices = path ? await queryRows(call.client, `SHOW DEVICES ${sqlPath(path)}`, call.deadline) : [];
    return devices.length > 0 ? String(devices[0].IsAligned) === 'true' : null;
  }

  /** The server ignores a pattern, so it is applied here. */
  async measurements(call: Call, name: string, pattern = '*'): Promise<TemplateMeasurement[]> {
    const matches = nameMatcher(pattern);
    return (await sortedPage(await this.show(call, 'NODES IN', name), 'ChildNodes', {}))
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
    call: Call,
    name: string,
    given: string,
    pointer: string,
  ): Promise<TemplateMeasurement | undefined> {
    const node = accepted(readMeasurement(given), pointer);
    return (await this.measurements(call, name)).find((measurement) => measurement.name === node);
  }

  async paths(call: Call, name: string, page: Page): Promise<TemplatePaths> {
    return {
      setOn: await this.pathsOf(call, 'PATHS SET', name, page),
      usingOn: await this.pathsOf(call, 'PATHS USING', name, page),
    };
  }

  async pathsOf(
    call: Call,
    listing: 'PATHS SET' | 'PATHS USING',
    name: string,
    page: Page = {},
  ): Promise<string[]> {
    return (await sortedPage(await this.show(call, listing, name), 'Paths', page)).map(
      (row) => row.Paths as string,
    );
  }

  async create(call: Call, input: TemplateInput): Promise<CreatedTemplate> {
    const name = templateName(input.name);
    const { aligned = false } = input;
    const faults = new Faults();
    const readName = distinct(readFlatMeasurement);
    const measurements = input.measurements.map((measurement, at) => ({
      name: faults.take(readName(measurement.name), `/measurements/${at}/name`) ?? '',
      ...readStorage(measurement, `/measurements/${at}`, faults),
    }));
    faults.throwIfAny();
    await explained(
      name,
      createTemplate(call.client, { name, aligned, measurements }, call.changeDeadline()),
    );
    const warnings = measurements.flatMap((measurement) => warningsAbout(measurement.name, measurement));
    return { name, aligned, measurements, warnings };
  }

  drop(call: Call, name: string): Promise<void> {
    return explained(name, dropTemplate(call.client, templateName(name), call.changeDeadline()));
  }

  /** Setting a template where it is set already is no error. */
  async set(call: Call, input: TemplatePathInput): Promise<void> {
    const { name, path } = readPlace(input);
    try {
      await explained(name, setTemplate(call.client, name, path, call.changeDeadline()));
    } catch (error) {
      const clash = error instanceof GatewayError && error.code === 'CONFLICT';
      if (!clash || !(await this.pathsOf(call, 'PATHS SET', name)).includes(path)) throw error;
    }
  }

  unset(call: Call, input: TemplatePathInput): Promise<void> {
    const { name, path } = readPlace(input);
    return explained(name, unsetTemplate(call.client, name, path, call.changeDeadline()));
  }

  show(call: Call, listing: TemplateListing, name: string) {
    return explained(name, showTemplate(call.client, listing, templateName(name), call.deadline));
  }
}

/** Never `root` alone: the server takes that, and can then drop the template while devices use it. */
function readPlace({ name, path }: TemplatePathInput): { name: string; path: string } {
  return { name: templateName(name), path: accepted(readDevice(path), '/path') };
}
