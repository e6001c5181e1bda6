"""Hand results on as CSV, Parquet and workbooks: `tables` writes any rows, and `curves` chooses the store's."""
