-- This table has no market column. Its rows belong to a market through their file.
DELETE FROM private.quarantined_rows WHERE file_id IN (SELECT file_id FROM private.files WHERE market = $market);
