INSERT INTO private.past_revisions VALUES ($revision::UUID);
