"""The fourth step: fit each date of a batch with its models, and stage the results."""

from threadpoolctl import threadpool_limits

from curvelib.models import fit_model
from curvelib.pipeline.batches import Batch
from curvelib.pipeline.days import build_days
from curvelib.pipeline.hashing import settings_fingerprint
from curvelib.pipeline.results import Results
from curvelib.pipeline.runs import Run


def fit_batch(run: Run, batch: Batch) -> None:
    quotes = batch.read("usable_quotes").to_pandas()
    days = build_days(quotes, [day.curve_date for day in batch.days], run.settings)
    model_hashes = {name: settings_fingerprint(model) for name, model in run.models.items()}
    results = Results(run.settings)
    # The matrices are too small to gain from threads, and one thread gives the same last digits everywhere.
    with threadpool_limits(1):
        for planned, day in zip(batch.days, days, strict=True):
            results.add_day(day, planned.inputs_hash)
            for name in planned.models:
                model = run.models[name]
                fit = fit_model(day.sample, model, run.settings)
                results.add_fit(day, name, model.family, model_hashes[name], fit)
            day.sample.forget_shared()
    for name, table in results.tables().items():
        batch.write(name, table)
