import { losses } from './compare.js';
import { settingsInEffect } from './observe.js';

const flagOf = (variable) => `--${variable.toLowerCase().replaceAll('_', '-')}`;

/** A start takes a while, so each round gives every setting its next value. */
function rounds(settings) {
  const entries = Object.entries(settings);
  const length = Math.max(...entries.map(([, { accepts }]) => accepts.length));
  return Array.from({ length }, (_, at) => {
    const texts = Object.fromEntries(
      entries.map(([name, { accepts }]) => [name, accepts[at % accepts.length]]),
    );
    if (!/^(?:true|1)$/i.test(texts.IOTDB_TLS)) delete texts.IOTDB_TLS_CA_FILE;
    return texts;
  });
}

/** The defaults that have changed, and the values that are no longer taken as a variable or as a flag. */
export async function settingBreaks(settings, root) {
  const found = [];
  const check = async (expected, args, env) => {
    const actual = await settingsInEffect(args, { env, root });
    if (typeof actual === 'string') return found.push(actual);
    for (const name in expected)
      if (actual[name] === '(hidden)' && expected[name]) actual[name] = expected[name];
    found.push(...losses(expected, actual));
  };
  await check(
    Object.fromEntries(Object.entries(settings).map(([name, setting]) => [name, setting.default])),
    [],
  );
  for (const texts of rounds(settings)) {
    const flags = Object.entries(texts).map(([name, text]) => `${flagOf(name)}=${text}`);
    await Promise.all([check(texts, [], texts), check(texts, flags)]);
  }
  return [...new Set(found)];
}
