UPDATE private.files SET retracted_at = $now WHERE file_id = $file_id;
