/** IoTDB settings, as in iotdb-system.properties. */
export type Properties = Record<string, string>;

export interface Profile {
  flags: string[];
  properties: Properties;
}

const TWO_MIB = String(2 * 2 ** 20);

/** Starts fast and uses little memory. It turns off the optimising compiler, so it is unfit for benchmarks. */
export function smallProfile(heapMiB: number): Profile {
  return {
    flags: [`-Xmx${heapMiB}m`, '-XX:MaxDirectMemorySize=512m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1'],
    // With IoTDB's own buffer sizes, each database takes about 80 MB of direct memory.
    properties: {
      wal_buffer_size_in_byte: TWO_MIB,
      // A query reserves a page for each series. With the usual 64 KiB, a query of 1,000 series is refused.
      page_size_in_byte: '8192',
      config_node_ratis_log_appender_buffer_size_max: TWO_MIB,
      schema_region_ratis_log_appender_buffer_size_max: TWO_MIB,
      data_region_group_extension_policy: 'CUSTOM',
      default_data_region_group_num_per_database: '1',
    },
  };
}

export const PROFILES = {
  small: smallProfile(1024),
  benchmark: { flags: ['-Xms4g', '-Xmx4g', '-XX:MaxDirectMemorySize=1g', '-XX:+UseG1GC'], properties: {} },
} satisfies Record<string, Profile>;

/** Prints a Java properties file. Java reads it as Latin-1, so all but plain characters are escaped. */
export function printProperties(properties: Record<string, string | number>): string {
  const escape = (text: string) =>
    text.replace(/[^\w./,+-]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return Object.entries(properties)
    .map(([key, value]) => `${escape(key)}=${escape(String(value))}\n`)
    .join('');
}
