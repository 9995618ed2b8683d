import { describeSettings, readSettings } from '../config/settings.js';
import { type Command, settingTexts } from './arguments.js';

export const command: Command = {
  help: 'Usage: iotdb-gateway config [settings]\n\nChecks the settings and prints those in effect, without secrets.',
  run(args) {
    const texts = settingTexts(args);
    readSettings(texts);
    console.log(describeSettings(texts).join('\n'));
  },
};
