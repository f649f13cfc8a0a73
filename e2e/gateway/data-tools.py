"""Writes, reads and lists Parquet files with each tool, and prints what it saw as JSON.

The arguments are a folder, the samples of the docs by tool as JSON, and names for files.
"""
import contextlib
import glob
import io
import json
import os
import sys

import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow.fs import FileSelector

folder, samples, *names = sys.argv[1:]
small = pa.table({"data": [b"x"]})
# Enough for two parts with pyarrow. The test of PyIceberg sends the larger parts of s3fs.
large = pa.table({"data": [os.urandom(1024) for _ in range(12 * 1024)]})


def polars(pl, **_):
    return (
        lambda path, table: pl.from_arrow(table).write_parquet(f"s3://{path}"),
        lambda path: pl.read_parquet(f"s3://{path}", glob=False).to_arrow(),
        lambda path: pl.read_parquet(f"s3://{path}/**/*.parquet").height,
    )


def pyarrow(s3, **_):
    return (
        lambda path, table: pq.write_table(table, path, filesystem=s3),
        lambda path: pq.read_table(path, filesystem=s3),
        lambda path: sum(each.is_file for each in s3.get_file_info(FileSelector(path, recursive=True))),
    )


def s3fs(**_):
    from s3fs import S3FileSystem

    s3 = S3FileSystem()

    def write(path, table):
        s3.makedirs(os.path.dirname(path), exist_ok=True)
        pq.write_table(table, path, filesystem=s3)

    return write, lambda path: pq.read_table(s3.open(path)), lambda path: len(s3.glob(f"{path}/**/*.parquet"))


def duckdb(db, **_):
    return (
        lambda path, table: db.from_arrow(table).write_parquet(f"s3://{path}"),
        lambda path: db.read_parquet(f"s3://{glob.escape(path)}").to_arrow_table(),
        lambda path: len(db.read_parquet(f"s3://{path}/**/*.parquet", hive_partitioning=False).fetchall()),
    )


def refusal(call, *args):
    try:
        call(*args)
    except Exception as error:
        return str(error)


def use(tool):
    own = f"{folder}/{tool.__name__}"
    sample = {}
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(json.loads(samples).get(tool.__name__, "").replace("uploads/users/al", own), sample)
    write, read, count = tool(**sample)

    def comes_back(path, table):
        write(path, table)
        return read(path)["data"].to_pylist() == table["data"].to_pylist()

    return {
        "printed": printed.getvalue(),
        "wrong": [name for name in names if not comes_back(f"{own}/names/{name}.parquet", small)],
        "listed": count(f"{own}/names"),
        "large": comes_back(f"{own}/large.parquet", large),
        "write": refusal(write, "uploads/users/bo/x.parquet", small),
        "read": refusal(read, "uploads/users/bo/x.parquet"),
        "list": refusal(count, "uploads/users/bo"),
    }


print(json.dumps({tool.__name__: use(tool) for tool in (polars, pyarrow, s3fs, duckdb)}))
