-- Reads staged_conventions.
INSERT INTO private.conventions BY NAME
SELECT * FROM staged_conventions ANTI JOIN private.conventions USING (conventions_id);
