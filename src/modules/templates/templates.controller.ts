import { Controller, Delete, Get, Param, Post, Put } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { Page, pageOf } from '../../common/dto/options.dto.js';
import { JsonBody, QueryParams } from '../../common/dto/params.js';
import { Operation, UrlPart } from '../../common/http/operation.js';
import { GatewayError, show } from '../../iotdb/errors.js';
import { Call, CurrentCall } from '../auth/call.js';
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

const Name = () => UrlPart('name', 'The name of the template.', 'pump');
const Place = () => UrlPart('path', 'A database, or a path inside one.', 'root.plant.pumps');

@ApiTags('templates')
@Controller('v1/templates')
export class TemplatesController {
  constructor(
    private readonly templates: TemplatesService,
    private readonly activations: Activations,
  ) {}

  @Get()
  @Operation('List the templates', 200, TemplateList)
  async listTemplates(@CurrentCall() call: Call, @QueryParams() page: Page) {
    return { templates: await this.templates.list(call, page) };
  }

  @Post()
  @Operation('Create a template', 201, CreatedTemplate)
  createTemplate(@CurrentCall() call: Call, @JsonBody() body: TemplateInput) {
    return this.templates.create(call, body);
  }

  @Get(':name')
  @Name()
  @Operation('Get one template', 200, Template)
  getTemplate(@CurrentCall() call: Call, @Param('name') name: string) {
    return this.templates.get(call, name);
  }

  @Delete(':name')
  @Name()
  @Operation('Drop a template that is set nowhere', 204)
  dropTemplate(@CurrentCall() call: Call, @Param('name') name: string) {
    return this.templates.drop(call, name);
  }

  @Get(':name/measurements')
  @Name()
  @Operation('Count and list the measurements of a template', 200, TemplateMeasurementList)
  async listTemplateMeasurements(
    @CurrentCall() call: Call,
    @Param('name') name: string,
    @QueryParams() page: MeasurementPage,
  ) {
    const measurements = await this.templates.measurements(call, name, page.pattern);
    return { count: measurements.length, measurements: pageOf(measurements, page) };
  }

  @Get(':name/measurements/:measurement')
  @Name()
  @UrlPart('measurement', 'The name of the measurement.', 'rpm')
  @Operation('Get one measurement of a template', 200, TemplateMeasurement)
  async getTemplateMeasurement(
    @CurrentCall() call: Call,
    @Param('name') name: string,
    @Param('measurement') measurement: string,
  ) {
    const found = await this.templates.findMeasurement(call, name, measurement, '/measurement');
    if (!found)
      throw new GatewayError(
        'NOT_FOUND',
        `The template ${show(name)} has no measurement ${show(measurement)}`,
      );
    return found;
  }

  @Get(':name/paths')
  @Name()
  @Operation('List where a template is set, and the devices that use it', 200, TemplatePaths)
  listTemplatePaths(@CurrentCall() call: Call, @Param('name') name: string, @QueryParams() page: Page) {
    return this.templates.paths(call, name, page);
  }

  @Put(':name/paths/:path')
  @Name()
  @Place()
  @Operation('Set a template on a path, for the devices at and below it', 204)
  setTemplate(@CurrentCall() call: Call, @Param('name') name: string, @Param('path') path: string) {
    return this.templates.set(call, { name, path });
  }

  @Delete(':name/paths/:path')
  @Name()
  @Place()
  @Operation('Unset a template from a path where no device uses it', 204)
  unsetTemplate(@CurrentCall() call: Call, @Param('name') name: string, @Param('path') path: string) {
    return this.templates.unset(call, { name, path });
  }

  @Post(':name/activate')
  @Name()
  @Operation("Give devices the template's series", 204)
  activateTemplate(
    @CurrentCall() call: Call,
    @Param('name') name: string,
    @JsonBody() { devices }: DevicesInput,
  ) {
    return this.activations.activate(call, { name, devices });
  }

  @Post(':name/deactivate')
  @Name()
  @Operation("Delete the template's series from devices, with their data", 204)
  deactivateTemplate(
    @CurrentCall() call: Call,
    @Param('name') name: string,
    @JsonBody() { devices }: DevicesInput,
  ) {
    return this.activations.deactivate(call, { name, devices });
  }
}
