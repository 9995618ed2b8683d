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

/** What a person is asked, for each option that can settle a doubt. */
const ASKED = {
  columns: 'What are the names of the columns?',
  dateOrder: 'In which order are the day, the month and the year?',
  decimal: 'Which is the decimal mark?',
  device: 'Which device should the values go to?',
  encoding: 'Which encoding does the file have?',
  escape: "Did IoTDB's own exporter write the file?",
  headerLine: 'Which line holds the names of the columns?',
  ignoreColumns: 'Should the column be left out?',
  keepOddTimes: 'Is it a real time?',
  keyColumns: 'How should the series be kept apart?',
  missing: 'Does it mean that there is no value?',
  onRepeat: 'Should the later value replace the earlier one?',
  precision: 'In which unit are the times?',
  repeatedTime: 'Which of the two is meant?',
  roundTimes: 'Should such times be rounded down?',
  sheet: 'Which sheet should be imported?',
  tags: 'How should the series be kept apart?',
  timeColumn: 'Which columns hold the time?',
  timeFormat: 'What do the numbers in the time column stand for?',
  timeOrigin: 'When did the recording start?',
  timeZone: 'In which zone are the times?',
  valueColumn: 'Which column should be stored?',
};

/**
 * A refusal that an option would overcome. The row may also be skipped. Its `advice` names options, and so goes
 * into errors. A question has only the `cause`, since the console shows it to people who never see a URL.
 */
export class Fixable extends Refusal {
  constructor(
    readonly cause: string,
    readonly advice: string,
    readonly option: keyof typeof ASKED,
    readonly choices: Choice[] = [],
  ) {
    super(`${cause}; ${advice}`);
  }

  toQuestion(place?: string): Question {
    const found = place === undefined ? this.cause : `${place}: ${this.cause}`;
    const text = `${found[0].toUpperCase()}${found.slice(1)}. ${ASKED[this.option]}`;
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
