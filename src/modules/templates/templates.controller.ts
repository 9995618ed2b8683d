import { Controller, Delete, Get, Param, Post, Put } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { Page, pageOf } from '../../dto/options.dto.js';
import { JsonBody, QueryParams } from '../../dto/params.js';
import { Endpoint, UrlPart } from '../../dto/endpoint.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { show } from '../../errors/faults.js';
import { RequestContext, Ctx } from '../../pipeline/request-context.js';
import { Activations } from './activations.js';
import {
  CreatedTemplate,
  DevicesInput,
  MeasurementPage,
  Template,
  TemplateInput,
  TemplateList,
  TemplateMeasurement,
  TemplateMeasurementList,
  TemplatePaths,
} from './templates.dto.js';
import { TemplatesService } from './templates.service.js';
import { Change, Read } from '../../pipeline/operation.js';

const Name = () => UrlPart('name', 'The name of the template.', 'pump');
const Path = () => UrlPart('path', 'A database, or a path inside one.', 'root.plant.pumps');

@ApiTags('templates')
@Controller('v1/templates')
export class TemplatesController {
  constructor(
    private readonly templates: TemplatesService,
    private readonly activations: Activations,
  ) {}

  @Read()
  @Get()
  @Endpoint('List the templates', 200, TemplateList)
  async listTemplates(@Ctx() ctx: RequestContext, @QueryParams() page: Page) {
    return { templates: await this.templates.list(ctx, page) };
  }

  @Change()
  @Post()
  @Endpoint('Create a template', 201, CreatedTemplate)
  createTemplate(@Ctx() ctx: RequestContext, @JsonBody() body: TemplateInput) {
    return this.templates.create(ctx, body);
  }

  @Read()
  @Get(':name')
  @Name()
  @Endpoint('Get one template', 200, Template)
  getTemplate(@Ctx() ctx: RequestContext, @Param('name') name: string) {
    return this.templates.get(ctx, name);
  }

  @Change()
  @Delete(':name')
  @Name()
  @Endpoint('Drop a template that is set nowhere', 204)
  dropTemplate(@Ctx() ctx: RequestContext, @Param('name') name: string) {
    return this.templates.drop(ctx, name);
  }

  @Read()
  @Get(':name/measurements')
  @Name()
  @Endpoint('Count and list the measurements of a template', 200, TemplateMeasurementList)
  async listTemplateMeasurements(
    @Ctx() ctx: RequestContext,
    @Param('name') name: string,
    @QueryParams() page: MeasurementPage,
  ) {
    const measurements = await this.templates.measurements(ctx, name, page.pattern);
    return { count: measurements.length, measurements: pageOf(measurements, page) };
  }

  @Read()
  @Get(':name/measurements/:measurement')
  @Name()
  @UrlPart('measurement', 'The name of the measurement.', 'rpm')
  @Endpoint('Get one measurement of a template', 200, TemplateMeasurement)
  async getTemplateMeasurement(
    @Ctx() ctx: RequestContext,
    @Param('name') name: string,
    @Param('measurement') measurement: string,
  ) {
    const found = await this.templates.findMeasurement(ctx, name, measurement, '/measurement');
    if (!found)
      throw new GatewayError(
        'NOT_FOUND',
        `The template ${show(name)} has no measurement ${show(measurement)}`,
      );
    return found;
  }

  @Read()
  @Get(':name/paths')
  @Name()
  @Endpoint('List where a template is set, and the devices that use it', 200, TemplatePaths)
  listTemplatePaths(@Ctx() ctx: RequestContext, @Param('name') name: string, @QueryParams() page: Page) {
    return this.templates.paths(ctx, name, page);
  }

  @Change()
  @Put(':name/paths/:path')
  @Name()
  @Path()
  @Endpoint('Set a template on a path, for the devices at and below it', 204)
  setTemplate(@Ctx() ctx: RequestContext, @Param('name') name: string, @Param('path') path: string) {
    return this.templates.set(ctx, { name, path });
  }

  @Change()
  @Delete(':name/paths/:path')
  @Name()
  @Path()
  @Endpoint('Unset a template from a path where no device uses it', 204)
  unsetTemplate(@Ctx() ctx: RequestContext, @Param('name') name: string, @Param('path') path: string) {
    return this.templates.unset(ctx, { name, path });
  }

  @Change()
  @Post(':name/activate')
  @Name()
  @Endpoint("Give devices the template's series", 204)
  activateTemplate(
    @Ctx() ctx: RequestContext,
    @Param('name') name: string,
    @JsonBody() { devices }: DevicesInput,
  ) {
    return this.activations.activate(ctx, { name, devices });
  }

  @Change()
  @Post(':name/deactivate')
  @Name()
  @Endpoint("Delete the template's series from devices, with their data", 204)
  deactivateTemplate(
    @Ctx() ctx: RequestContext,
    @Param('name') name: string,
    @JsonBody() { devices }: DevicesInput,
  ) {
    return this.activations.deactivate(ctx, { name, devices });
  }
}
