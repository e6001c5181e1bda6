SELECT sha256 FROM private.files WHERE market = $market;
