"""Ingest files with the command, and count their records without the product's readers."""

import csv
import gzip
import io
import json
import zipfile

from python_calamine import CalamineWorkbook


def ingest(cli, market, *arguments):
    result = cli("ingest", "--market", market, *arguments)
    assert result.returncode == 0, result.stderr
    return result


def count_records(path):
    """The rows that are not blank, less the header."""
    if path.suffix == ".json":
        return sum(len(day["records"]) for day in json.loads(path.read_bytes())["dates"].values())
    if path.suffix == ".xlsx":
        rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    else:
        rows = csv.reader(io.StringIO(_unpacked(path).decode(errors="replace"), newline=""))
    return sum(any(cell != "" for cell in row) for row in rows) - 1


def _unpacked(path):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            return archive.read(*archive.namelist())
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def assert_accounted_for(warehouse, paths, records_a_row=1):
    """Each record of each file is stored, merged, quarantined, or skipped by a named rule."""
    files = warehouse.sql(
        """SELECT source_file, rows_read, stored_rows + merged_rows
                  + coalesce(list_sum(map_values(skipped_rows)), 0)
                  + (SELECT count(*) FROM quarantined_rows q WHERE q.source_file = f.source_file) AS placed
           FROM source_files f"""
    ).set_index("source_file")
    for path in paths:
        assert files.loc[path.name].tolist() == [records_a_row * count_records(path)] * 2, path.name


def quarantine_reasons(warehouse):
    reasons = warehouse.sql("SELECT reason FROM quarantined_rows")["reason"]
    return set(reasons.str.replace(r"\d{4}-\d\d-\d\d", "DATE", regex=True))
