import { readCertificate } from '../config/certificate.js';
import type { Settings } from '../config/settings.js';
import { KeyFile } from '../pipeline/auth/key-file.js';
import { TokenRules } from '../pipeline/auth/token-rules.js';

/** Reads the files that the settings name, so that a bad one shows before IoTDB is downloaded and started. */
export function checkFiles(settings: Settings): void {
  if (settings.apiKeysFile !== undefined) new KeyFile(settings.apiKeysFile).read();
  if (settings.jwtRulesFile !== undefined) new TokenRules(settings.jwtRulesFile);
  readCertificate(settings);
}
