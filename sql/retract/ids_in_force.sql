SELECT file_id FROM private.files WHERE retracted_at IS NULL;
