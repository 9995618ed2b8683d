const WRITE = `# Log in, then press ▶ or Ctrl+Enter.
# This stores three rows under root.demo.
# The counter keeps every one of its digits.
mutation Write($values: [[Value]!]!) {
  insertTablet(
    input: {
      device: "root.demo.pump1"
      measurements: ["rpm", "counter"]
      dataTypes: [DOUBLE, INT64]
      timestamps: [
        "2025-01-01T08:00:00Z"
        "2025-01-01T08:01:00Z"
        "2025-01-01T08:02:00Z"
      ]
      values: $values
    }
  ) {
    written
  }
}
`;

const VALUES = `{
  "values": [
    [1480.5, 1502, 1495.25],
    [9007199254740993, null, 9007199254740997]
  ]
}
`;

const READ = `# What Write stored, and a summary of it.
query Read {
  raw(
    paths: ["root.demo.pump1.*"]
    timeFormat: iso
  ) {
    columns { name type }
    rows
  }
  aggregate(
    select: {
      path: "root.demo.pump1.rpm"
      aggregations: [AVG, MAX_VALUE]
    }
  ) {
    columns { name }
    rows
  }
}
`;

const GRAPH = `# From databases down to the newest points.
query Graph {
  databases(limit: 10) {
    name
    devices(limit: 5) {
      path
      timeseries(limit: 5) {
        measurement
        dataType
        last { time value }
      }
    }
  }
}
`;

const FOLLOW = `# The points from "since" on, then each new one.
# To see one arrive, run Write in a second
# window, with later times.
subscription Follow {
  points(
    paths: ["root.demo.pump1.rpm"]
    since: "2025-01-01T00:00:00Z"
  ) {
    path
    time
    value
  }
}
`;

/** The tabs of a first visit. GraphiQL names each after its operation. */
export const EXAMPLES: Record<string, string>[] = [
  { query: WRITE, variables: VALUES },
  { query: READ },
  { query: GRAPH },
  { query: FOLLOW },
];
