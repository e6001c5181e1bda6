"""The third step: price, screen and weigh a batch's quotes."""

import numpy as np
import pyarrow as pa
from threadpoolctl import threadpool_limits

from curvelib.pipeline.batches import Batch
from curvelib.pipeline.runs import Run
from curvelib.quality import day_array, prepare_quotes


def weigh_batch(run: Run, batch: Batch) -> None:
    rows = batch.read("quotes").to_pandas(date_as_object=False)
    with threadpool_limits(1):  # As in fitting: the outlier screen solves small matrices too.
        quotes = prepare_quotes(rows, run.settings, run.settings)
    table = pa.Table.from_pandas(quotes, preserve_index=False)
    batch.write("usable_quotes", table)
    # The look-back reaches into earlier batches' days, which are theirs to store.
    own_dates = np.array([day.curve_date for day in batch.days], dtype="datetime64[D]")
    batch.write("bond_quotes", table.filter(np.isin(day_array(quotes["quote_date"]), own_dates)))
