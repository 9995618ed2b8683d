-- Posts one body again and again, with any DEVICE as one of 100 numbers and then any TIME as a new time.
local before, between, after, time

function init(args)
  before, between = args[1]:match('^(.-)DEVICE(.*)$')
  if not before then
    before = args[1]
    return
  end
  local beforeTime, afterTime = between:match('^(.-)"TIME"(.*)$')
  if beforeTime then between, after = beforeTime, afterTime end
  time = tonumber(args[2])
end

function request()
  if not between then return wrk.format("POST", nil, nil, before) end
  time = time + 1
  local rest = after and string.format("%.0f%s", time, after) or ""
  return wrk.format("POST", nil, nil, before .. (time % 100) .. between .. rest)
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format('{"count":%d,"seconds":%f,"p50":%f,"p99":%f,"failures":%d}',
    summary.requests, summary.duration / 1e6, latency:percentile(50) / 1000, latency:percentile(99) / 1000,
    errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end
