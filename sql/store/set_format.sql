UPDATE private.store_info SET format_version = $version, definitions_hash = $definitions_hash;
