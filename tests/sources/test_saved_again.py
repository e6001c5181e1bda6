from datetime import date

import pandas as pd
import pytest

from tests.sources.layouts import SAMPLES
from tests.sources.samples import read
from tests.sources.saving import WAYS, cells_of, typed

# With no header, the order of the columns is the layout.
CASES = [(name, way) for name in SAMPLES for way in WAYS if (name, way) != ("fedinvest_download", "reversed")]


def values(folder, content, sample):
    contents = read(folder, content, sample.market, date(2021, 3, 15))
    assert contents.reader == sample.reader
    rows = contents.rows.drop(columns=["row_number", "raw"])
    return rows.sort_values(["quote_date", "bond_id"], ignore_index=True)


@pytest.mark.parametrize(
    ("name", "way"),
    [pytest.param(*case, marks=[pytest.mark.sweep] if at % 4 else []) for at, case in enumerate(CASES)],
)
def test_every_layout_saved_again_gives_the_same_rows(tmp_path, name, way):
    sample = SAMPLES[name]
    saved = WAYS[way](typed(cells_of(sample.text), day_first=sample.market == "br"))
    expected = values(tmp_path, sample.text, sample)
    assert expected["problem"].isna().all()
    pd.testing.assert_frame_equal(values(tmp_path, saved, sample), expected, rtol=1e-12)
