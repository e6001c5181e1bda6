INSERT INTO private.past_revisions SELECT revision FROM private.store_info;
UPDATE private.store_info SET revision = uuid();
