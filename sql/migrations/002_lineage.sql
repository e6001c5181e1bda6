-- One row for each earlier revision of this store. A copy is published only over a revision that it has passed through.
CREATE TABLE private.past_revisions (revision UUID NOT NULL);
