"""Write `.env` beside the compose file, with fresh secrets. The compose file has no defaults for them."""

import secrets
import sys
from base64 import urlsafe_b64encode
from pathlib import Path

env_file = Path(__file__).with_name(".env")
if env_file.exists():
    sys.exit(f"{env_file} exists already, and the database depends on its secrets")

values = {
    "ADMIN_PASSWORD": secrets.token_hex(12),
    "POSTGRES_PASSWORD": secrets.token_hex(16),
    "REDIS_PASSWORD": secrets.token_hex(16),
    "API_SECRET_KEY": secrets.token_hex(32),
    "JWT_SECRET": secrets.token_hex(64),
    "FERNET_KEY": urlsafe_b64encode(secrets.token_bytes(32)).decode(),
}
env_file.touch(mode=0o600)
env_file.write_text("".join(f"{name}={value}\n" for name, value in values.items()))
print(f"Wrote {env_file}. Log in as admin, with its ADMIN_PASSWORD.")
