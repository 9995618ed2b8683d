// The part of IoTDB's client protocol that the gateway calls. Only method names, field ids and types
// travel on the wire. After a change, run scripts/generate-thrift.sh.

struct Endpoint { 1: string ip, 2: i32 port }

struct Status {
  1: i32 code
  2: optional string message
  3: optional list<Status> subStatus
  4: optional Endpoint redirectNode
  5: optional bool needRetry
}

struct Login {
  1: i32 protocol
  2: string zoneId
  3: string username
  4: optional string password
  5: optional map<string, string> configuration
}
struct LoginReply { 1: Status status, 3: optional i64 sessionId }
struct ZoneReply { 1: Status status }
struct ZoneChange { 1: i64 sessionId, 2: string timeZone }

struct Properties {
  1: string version
  3: string timestampPrecision
  4: i32 maxConcurrentClientNum
  5: optional i32 thriftMaxFrameSize
}

struct NewSeries {
  1: i64 sessionId
  2: string path
  3: i32 dataType
  4: i32 encoding
  5: i32 compressor
  6: optional map<string, string> props
  7: optional map<string, string> tags
  8: optional map<string, string> attributes
  9: optional string aliasName
}

struct NewSeriesList {
  1: i64 sessionId
  2: list<string> paths
  3: list<i32> dataTypes
  4: list<i32> encodings
  5: list<i32> compressors
  6: optional list<map<string, string>> props
  7: optional list<map<string, string>> tags
  8: optional list<map<string, string>> attributes
  9: optional list<string> aliases
}

struct NewAlignedSeries {
  1: i64 sessionId
  2: string device
  3: list<string> measurements
  4: list<i32> dataTypes
  5: list<i32> encodings
  6: list<i32> compressors
  7: optional list<string> aliases
  8: optional list<map<string, string>> tags
  9: optional list<map<string, string>> attributes
}

struct Record {
  1: i64 sessionId
  2: string device
  3: list<string> measurements
  4: binary values
  5: i64 time
  6: optional bool aligned
}

struct StringRecord {
  1: i64 sessionId
  2: string device
  3: list<string> measurements
  4: list<string> values
  5: i64 time
  6: optional bool aligned
}

struct Records {
  1: i64 sessionId
  2: list<string> devices
  3: list<list<string>> measurements
  4: list<binary> values
  5: list<i64> times
  6: optional bool aligned
}

struct StringRecords {
  1: i64 sessionId
  2: list<string> devices
  3: list<list<string>> measurements
  4: list<list<string>> values
  5: list<i64> times
  6: optional bool aligned
}

struct DeviceRecords {
  1: i64 sessionId
  2: string device
  3: list<list<string>> measurements
  4: list<binary> values
  5: list<i64> times
  6: optional bool aligned
}

struct DeviceStringRecords {
  1: i64 sessionId
  2: string device
  3: list<list<string>> measurements
  4: list<list<string>> values
  5: list<i64> times
  6: optional bool aligned
}

struct Tablet {
  1: i64 sessionId
  2: string device
  3: list<string> measurements
  4: binary values
  5: binary times
  6: list<i32> dataTypes
  7: i32 rowCount
  8: optional bool aligned
  9: optional bool toTable
  10: optional list<i8> categories
}

struct Tablets {
  1: i64 sessionId
  2: list<string> devices
  3: list<list<string>> measurements
  4: list<binary> values
  5: list<binary> times
  6: list<list<i32>> dataTypes
  7: list<i32> rowCounts
  8: optional bool aligned
}

struct Deletion { 1: i64 sessionId, 2: list<string> paths, 3: i64 startTime, 4: i64 endTime }

struct Statement {
  1: i64 sessionId
  2: string sql
  3: i64 statementId
  4: optional i32 fetchSize
  5: optional i64 timeout
}

struct RawQuery {
  1: i64 sessionId
  2: list<string> paths
  3: optional i32 fetchSize
  4: i64 startTime
  5: i64 endTime
  6: i64 statementId
  9: optional i64 timeout
}

struct LastQuery {
  1: i64 sessionId
  2: list<string> paths
  3: optional i32 fetchSize
  4: i64 since
  5: i64 statementId
  8: optional i64 timeout
}

struct AggregationQuery {
  1: i64 sessionId
  2: i64 statementId
  3: list<string> paths
  4: list<i32> aggregations
  5: optional i64 startTime
  6: optional i64 endTime
  7: optional i64 interval
  8: optional i64 slidingStep
  9: optional i32 fetchSize
  10: optional i64 timeout
}

struct FirstPage {
  1: Status status
  2: optional i64 queryId
  3: optional list<string> columns
  4: optional string operationType
  5: optional bool ignoreTime
  6: optional list<string> dataTypes
  9: optional map<string, i32> blockColumnByName
  13: optional list<binary> blocks
  14: optional bool moreData
  15: optional string database
  16: optional bool tableModel
  17: optional list<i32> blockColumns
}

struct Fetch {
  1: i64 sessionId
  2: string sql
  3: i32 fetchSize
  4: i64 queryId
  5: bool isAlign
  7: optional i64 statementId
}

struct NextPage {
  1: Status status
  2: bool hasResultSet
  6: optional list<binary> blocks
  7: optional bool moreData
}

struct Close { 1: i64 sessionId, 2: optional i64 queryId, 3: optional i64 statementId }

struct NewTemplate { 1: i64 sessionId, 2: string name, 3: binary serialized }
struct TemplateDrop { 1: i64 sessionId, 2: string name }
struct TemplateSet { 1: i64 sessionId, 2: string name, 3: string path }
struct TemplateUnset { 1: i64 sessionId, 2: string path, 3: string name }
struct TemplateActivation { 1: i64 sessionId, 2: list<string> devices }

service SessionService {
  Properties getProperties()
  LoginReply openSession(1: Login request)
  i64 requestStatementId(1: i64 sessionId)
  ZoneReply getTimeZone(1: i64 sessionId)
  Status setTimeZone(1: ZoneChange request)

  Status setStorageGroup(1: i64 sessionId, 2: string name)
  Status deleteStorageGroups(1: i64 sessionId, 2: list<string> names)
  Status createTimeseries(1: NewSeries request)
  Status createMultiTimeseries(1: NewSeriesList request)
  Status createAlignedTimeseries(1: NewAlignedSeries request)
  Status deleteTimeseries(1: i64 sessionId, 2: list<string> paths)
  Status deleteData(1: Deletion request)

  Status insertRecord(1: Record request)
  Status insertRecords(1: Records request)
  Status insertRecordsOfOneDevice(1: DeviceRecords request)
  Status insertStringRecord(1: StringRecord request)
  Status insertStringRecords(1: StringRecords request)
  Status insertStringRecordsOfOneDevice(1: DeviceStringRecords request)
  Status insertTablet(1: Tablet request)
  Status insertTablets(1: Tablets request)

  Status testInsertRecord(1: Record request)
  Status testInsertRecords(1: Records request)
  Status testInsertRecordsOfOneDevice(1: DeviceRecords request)
  Status testInsertStringRecord(1: StringRecord request)
  Status testInsertStringRecords(1: StringRecords request)
  Status testInsertTablet(1: Tablet request)
  Status testInsertTablets(1: Tablets request)

  FirstPage executeQueryStatementV2(1: Statement request)
  FirstPage executeUpdateStatementV2(1: Statement request)
  FirstPage executeRawDataQueryV2(1: RawQuery request)
  FirstPage executeLastDataQueryV2(1: LastQuery request)
  FirstPage executeAggregationQueryV2(1: AggregationQuery request)
  NextPage fetchResultsV2(1: Fetch request)
  Status closeOperation(1: Close request)

  Status createSchemaTemplate(1: NewTemplate request)
  Status dropSchemaTemplate(1: TemplateDrop request)
  Status setSchemaTemplate(1: TemplateSet request)
  Status unsetSchemaTemplate(1: TemplateUnset request)
  Status createTimeseriesUsingSchemaTemplate(1: TemplateActivation request)
}
