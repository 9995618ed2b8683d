import { existsSync } from 'node:fs';
import { appendFile, mkdir, rm, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { readIfPresent, writeAtomically } from './files.js';
import { IOTDB_VERSION } from './jar-list.js';
import type { Ports } from './ports.js';
import { inFolder, SetupError } from './setup-error.js';

const FORMAT_VERSION = 1;
const ELSEWHERE = 'or set IOTDB_DATA_DIR to a new folder';

export interface FolderRecord {
  /** It is false until IoTDB has been ready once. Until then the folder holds no user's data. */
  initialized: boolean;
  ports: Ports;
}

/** The folder of one local IoTDB. Only `prepare` and `readRecord` may run without its lock. */
export class DataFolder {
  readonly root: string;
  readonly confFolder: string;
  readonly lockFile: string;
  readonly logFile: string;
  private readonly recordFile: string;
  private readonly storage: string;

  constructor(path: string) {
    this.root = resolve(path);
    this.confFolder = join(this.root, 'conf');
    this.lockFile = join(this.root, 'iotdb.lock');
    this.logFile = join(this.root, 'logs', 'iotdb.log');
    this.recordFile = join(this.root, 'local-iotdb.json');
    this.storage = join(this.root, 'data');
  }

  /** Creates the folder if it is missing, and checks that it is writable and holds no other program's data. */
  prepare(): Promise<void> {
    return this.explainingErrors(async () => {
      await this.readRecord();
      await mkdir(dirname(this.logFile), { recursive: true });
      for (const file of [this.lockFile, this.logFile]) await appendFile(file, '');
    });
  }

  async readRecord(): Promise<FolderRecord> {
    // A start writes the record first, so reading it last is safe while another gateway is starting.
    const occupied = [this.storage, this.confFolder].find((folder) => existsSync(folder));
    const bytes = await this.explainingErrors(() => readIfPresent(this.recordFile));
    if (bytes) return this.parseRecord(bytes.toString());
    if (occupied) {
      throw new SetupError(
        `${occupied} exists but ${this.recordFile} does not, so the files may belong to another program: restore that file, ${ELSEWHERE}.`,
      );
    }
    return { initialized: false, ports: {} };
  }

  writeRecord(record: FolderRecord): Promise<void> {
    const content = { formatVersion: FORMAT_VERSION, iotdbVersion: IOTDB_VERSION, ...record };
    return this.explainingErrors(() =>
      writeAtomically(this.recordFile, `${JSON.stringify(content, null, 2)}\n`, true),
    );
  }

  /** IoTDB cannot resume a first start that was cut short. */
  discardUnfinishedStart(): Promise<void> {
    return this.explainingErrors(() => rm(this.storage, { recursive: true, force: true }));
  }

  writeConfiguration(text: string): Promise<void> {
    return this.explainingErrors(async () => {
      await mkdir(this.confFolder, { recursive: true });
      await writeFile(join(this.confFolder, 'iotdb-system.properties'), text, { mode: 0o600 });
    });
  }

  private parseRecord(text: string): FolderRecord {
    const { formatVersion, iotdbVersion, initialized, ports } = parseObject(text);
    if (typeof formatVersion === 'number' && formatVersion !== FORMAT_VERSION) {
      throw new SetupError(
        `The data folder ${this.root} has format ${formatVersion}, and this gateway knows only format ${FORMAT_VERSION}: run the gateway release that made it, ${ELSEWHERE}.`,
      );
    }
    if (typeof iotdbVersion === 'string' && iotdbVersion !== IOTDB_VERSION) {
      throw new SetupError(
        `The data folder ${this.root} was made by IoTDB ${iotdbVersion}, and this gateway runs ${IOTDB_VERSION}: run the gateway release that made it, ${ELSEWHERE}.`,
      );
    }
    const known = formatVersion === FORMAT_VERSION && iotdbVersion === IOTDB_VERSION;
    if (known && typeof initialized === 'boolean' && isPorts(ports)) return { initialized, ports };
    throw new SetupError(`${this.recordFile} is damaged: restore it from a backup, ${ELSEWHERE}.`);
  }

  private explainingErrors<T>(work: () => Promise<T>): Promise<T> {
    return inFolder(this.root, 'IOTDB_DATA_DIR', work);
  }
}

function parseObject(text: string): Record<string, unknown> {
  try {
    return { ...(JSON.parse(text) as object) };
  } catch {
    return {};
  }
}

function isPorts(value: unknown): value is Ports {
  const isPort = (port: unknown) =>
    typeof port === 'number' && Number.isInteger(port) && port > 0 && port < 65_536;
  return typeof value === 'object' && value !== null && Object.values(value).every(isPort);
}
