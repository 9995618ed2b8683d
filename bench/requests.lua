-- Posts one body again and again, with DEVICE as one of 100 numbers and then TIME as a new time.
local before, between, after, time, fixed

function init(args)
  before, between, after = args[1]:match('^(.-)DEVICE(.-)"TIME"(.*)$')
  time = tonumber(args[2])
  fixed = wrk.format("POST", nil, nil, args[1])
end

function request()
  if not before then return fixed end
  time = time + 1
  return wrk.format("POST", nil, nil, string.format("%s%d%s%.0f%s", before, time % 100, between, time, after))
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format('{"count":%d,"seconds":%f,"p50":%f,"p99":%f,"failures":%d}',
    summary.requests, summary.duration / 1e6, latency:percentile(50) / 1000, latency:percentile(99) / 1000,
    errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end
