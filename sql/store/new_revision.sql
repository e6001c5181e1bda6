UPDATE private.store_info SET revision = uuid();
