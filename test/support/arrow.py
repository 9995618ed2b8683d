"""What the Python snippets of test/api/arrow.test.ts start from."""
import base64
import datetime as dt
import json
import os
from decimal import Decimal
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import feather

GATEWAY, DEVICE = os.environ["GATEWAY"], os.environ["DEVICE"]
LOGIN = {"Authorization": "Basic " + base64.b64encode(b"root:root").decode()}
TIME = pa.timestamp("ms", "UTC")


def stream(table, rows=None, **options):
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_table(table, max_chunksize=rows)
    return sink.getvalue().to_pybytes()


def saved(table, **options):
    """A table as a Feather file."""
    sink = pa.BufferOutputStream()
    feather.write_feather(table, sink, **options)
    return sink.getvalue().to_pybytes()


def send(body, query="", device=DEVICE, route=None):
    """The reply to an upload, with its status as a field."""
    headers = {**LOGIN, "Content-Type": "application/vnd.apache.arrow.stream"}
    route = route or f"tablet?device={device}"
    try:
        reply = urlopen(Request(f"{GATEWAY}/v1/insert/{route}{query}", body, headers))
    except HTTPError as error:
        reply = error
    return {**json.load(reply), "status": reply.status}


def download(route, **body):
    headers = {**LOGIN, "Content-Type": "application/json"}
    return urlopen(Request(f"{GATEWAY}/v1/{route}?format=arrow", json.dumps(body).encode(), headers)).read()


def query(route, **body):
    table = pa.ipc.open_stream(download(route, **body)).read_all()
    table.validate(full=True)
    return table


def raw(names, device=DEVICE, **more):
    table = query("query/raw", paths=[f"{device}.{name}" for name in names], **more)
    return table.rename_columns([name.removeprefix(device + ".") for name in table.column_names])


def every_type():
    """The extremes of all ten types, and a null in each column."""
    columns = {
        "BOOLEAN": (pa.bool_(), [True, False, True]),
        "INT32": (pa.int32(), [-(2**31), 0, 2**31 - 1]),
        "INT64": (pa.int64(), [-(2**63), 2**53 + 1, 2**63 - 1]),
        "FLOAT": (pa.float32(), [1.1, float("-inf"), float("nan")]),
        "DOUBLE": (pa.float64(), [5e-324, -0.0, 0.1]),
        "TEXT": (pa.string(), ["", 'a"b\n', "温度 😀"]),
        "STRING": (pa.string(), ["null", "é", "x"]),
        "BLOB": (pa.binary(), [b"", b"\x00", b"\x00\xff"]),
        "DATE": (pa.date32(), [dt.date(1000, 1, 1), dt.date(9999, 12, 31), dt.date(2024, 2, 29)]),
        "TIMESTAMP": (TIME, [-1, 0, 1737612237512]),
    }
    fields = [pa.field("Time", TIME, metadata={"iotdb.type": "TIMESTAMP"})]
    arrays = [pa.array([-1, 0, 1, 1700000000123], TIME)]
    for at, (name, (kind, values)) in enumerate(columns.items()):
        fields.append(pa.field(f"v_{name}", kind, metadata={"iotdb.type": name}))
        arrays.append(pa.array([*values[: at % 4], None, *values[at % 4 :]], kind))
    return pa.table(arrays, pa.schema(fields))


def spelled(table):
    """A table in a form that can be compared, also with NaN and -0 in it."""
    return {
        field.name: [str(field.type), field.metadata[b"iotdb.type"].decode(), repr(column.to_pylist())]
        for field, column in zip(table.schema, table.columns)
    }


def answer(*values):
    print(json.dumps(values))
