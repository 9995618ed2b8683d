"""Uses the gateway at the URL in the first argument through InfluxDB's three Python clients, and prints what they saw."""

import json
import sys
from urllib.parse import urlparse

import influxdb
import influxdb_client
import influxdb_client_3
from influxdb_client.client.write_api import SYNCHRONOUS

url, name = sys.argv[1:]
address = urlparse(url)
seen = {}


def failure_of(call):
    try:
        call()
    except Exception as error:
        return str(error)
    return None


v1 = influxdb.InfluxDBClient(address.hostname, address.port, "root", "root", "test", gzip=True)
seen["ping"] = v1.ping()
v1.create_database("test")
v1.write_points([f"{name} v1=1 1700000000"], time_precision="s", protocol="line")
seen["query"] = failure_of(v1.get_list_database)

with influxdb_client.InfluxDBClient(url, token="root:root", org="any", timeout=60_000) as v2:
    seen.update(health=v2.health().status, ready=v2.ready().status, version=v2.version(), reachable=v2.ping())
    v2.write_api(SYNCHRONOUS).write("test", record=f"{name} v2=2 1700000000000000000")

session = influxdb_client.InfluxDBClient(url, username="root", password="root", org="any")
seen["session"] = failure_of(lambda: session.write_api(SYNCHRONOUS).write("test", record=f"{name} never=1"))

with influxdb_client_3.InfluxDBClient3(
    host=url, token="root:root", database="test", write_use_v2_api=False, write_timeout=60_000
) as v3:
    seen["version3"] = v3.get_server_version()
    v3.write(f"{name} v3=3 1700000000000", write_precision="ms")
    seen["partial"] = failure_of(lambda: v3.write(f"{name} v3=oops"))

print(json.dumps(seen))
