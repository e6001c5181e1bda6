-- A file as its market read it, and as each market that took it did.
SELECT market, file_id FROM private.files WHERE $file_id IN (file_id, source_file_id) AND retracted_at IS NULL;
