SELECT model, status, count(*) FROM private.fits WHERE run_id = $run_id GROUP BY ALL;
