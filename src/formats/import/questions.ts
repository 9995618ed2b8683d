import { Refusal } from '../../errors/faults.js';
import { GatewayError, type InputFault } from '../../errors/gateway-error.js';

const MAX_CHOICES = 20;

/** One answer to a question: the query parameters to send the file with next time. */
export interface Choice {
  label: string;
  options: Record<string, string>;
}

/** What the gateway has to know before it can go on, in a form that a program can show. */
export interface Question {
  text: string;
  option: string;
  choices: Choice[];
}

/** A refusal that an option would overcome. The row may also be skipped. */
export class Fixable extends Refusal {
  constructor(
    detail: string,
    readonly option: string,
    readonly choices: Choice[] = [],
  ) {
    super(detail);
  }

  toQuestion(text = this.detail): Question {
    return { text, option: this.option, choices: this.choices.slice(0, MAX_CHOICES) };
  }
}

/** Something that can be read in two ways. Skipping its row would not help, as other rows share the doubt. */
export class Doubt extends Fixable {}

/** A choice for each value of one option, given with its label. */
export function choicesOf(option: string, labels: Record<string, string>): Choice[] {
  return Object.entries(labels).map(([value, label]) => ({ label, options: { [option]: value } }));
}

/** Column names as the value of an option that takes a list. */
export function asList(names: string[]): string {
  return names.map((name) => (/[,`]/.test(name) ? `\`${name.replaceAll('`', '``')}\`` : name)).join(',');
}

export function asking(message: string, errors: InputFault[], question: Question | undefined): GatewayError {
  return new GatewayError('VALIDATION_FAILED', message, { errors, extensions: question && { question } });
}

/** A question about the file as a whole, whose place is its option. */
export function askAbout(doubt: Doubt): GatewayError {
  const pointer = `/${doubt.option}`;
  const message = `${pointer}: ${doubt.detail}`;
  return asking(message, [{ pointer, detail: doubt.detail }], doubt.toQuestion());
}

export function questionOf(error: unknown): Question | undefined {
  return error instanceof GatewayError ? (error.extensions?.question as Question | undefined) : undefined;
}
