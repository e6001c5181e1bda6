"""The steps that the commands, the Python API and the DAGs all call. `sequence.py` puts them in order.

Steps hand their work on as Parquet in a run's staging folder. Those that work on one batch of dates
(weigh and fit) never open the store, so any number of them can run at once, on any machine.
"""
