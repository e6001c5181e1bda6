SELECT format_version, definitions_hash, revision::VARCHAR AS revision FROM private.store_info;
