"""Compare a lake with a fresh export."""

from io import BytesIO
from tempfile import TemporaryDirectory

import fsspec
import pyarrow.parquet as pq

LOCAL = fsspec.filesystem("file")


def tables(system, folder, market=None):
    paths = [path for path in system.find(str(folder)) if path.endswith(".parquet")]
    return {
        path.partition(str(folder))[2]: pq.read_table(BytesIO(system.cat_file(path)))
        for path in paths
        if market is None or f"/market={market}/" in path
    }


def assert_equal_to_export(system, lake, *warehouses, market=None):
    with TemporaryDirectory() as out:
        for warehouse in warehouses:
            warehouse.export(out, market)
        found, expected = tables(system, lake, market), tables(LOCAL, out)
    assert found.keys() == expected.keys()
    assert [path for path in found if not found[path].equals(expected[path], check_metadata=True)] == []
