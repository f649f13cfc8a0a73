"""Takes a PyIceberg table through its life, and prints what it saw as JSON.

The arguments are the guide's code that makes a catalog, the rows of the large file in MiB, and the partition values.
"""
import json
import os
import sys

import pyarrow as pa
from pyiceberg.exceptions import SignError
from pyiceberg.io import load_file_io

recipe, mebibytes, *values = sys.argv[1:]


def catalog_of(jwt):
    names = {"jwt": jwt}
    exec(recipe, names)
    return names["catalog"]


def refusal(call):
    try:
        call()
    except SignError as error:
        return error.__cause__.response.json()["error"]["message"]
    except OSError as error:
        return str(error)


catalog = catalog_of(os.environ["TOKEN"])
catalog.create_namespace("sales")
small = pa.table({"name": values, "data": [b"x"] * len(values)})
large = pa.table({"name": ["large"] * int(mebibytes), "data": [os.urandom(2**20) for _ in range(int(mebibytes))]})
table = catalog.create_table("sales.orders", small.schema)
table.append(large)
seen = {"large": table.scan().to_arrow()["data"].to_pylist() == large["data"].to_pylist()}

table.update_spec().add_identity("name").commit()
table.overwrite(small)
table.delete(f"name = '{values[0]}'")
seen["outside"] = refusal(lambda: catalog.create_table("sales.other", small.schema))
seen["capped"] = refusal(lambda: catalog.create_table("sales.capped", small.schema))
seen["expired"] = refusal(lambda: catalog_of(os.environ["EXPIRED"]).load_table("sales.orders"))
# The other catalog's token must not have replaced this one's.
seen["names"] = sorted(table.scan().to_arrow()["name"].to_pylist())

if "s3.signer" in catalog.properties:
    plain = load_file_io({**catalog.properties, "py-io-impl": "pyiceberg.io.fsspec.FsspecFileIO"})
    seen["plainDelete"] = refusal(lambda: plain.delete(table.metadata_location))
catalog.purge_table("sales.orders")
print(json.dumps(seen))
