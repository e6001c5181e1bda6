SELECT count(*) > 0 FROM private.past_revisions WHERE revision = $revision::UUID;
