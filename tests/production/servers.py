"""An S3 server and an SFTP server on loopback."""

import asyncio
import logging
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

SECRET = "pl4nted/S3cret#Word"


@contextmanager
def s3_server():
    """Yield a client of it, with one bucket, `team`. Child processes find it through the environment."""
    import s3fs
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", "http://127.0.0.1:{1}".format(*server.get_host_and_port()))
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_ACCESS_KEY_ID", "curves")
        patch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
        client = s3fs.S3FileSystem(skip_instance_cache=True, use_listings_cache=False)
        try:
            client.call_s3("create_bucket", Bucket="team")
            yield client
            client.rm("team", recursive=True)  # moto keeps its buckets for as long as the process lasts.
        finally:
            server.stop()


@contextmanager
def sftp_server(folder, port=0):
    """It serves `folder` to anyone who gives SECRET, and has a new key each time."""
    import asyncssh

    passwords = []

    class Login(asyncssh.SSHServer):
        def password_auth_supported(self):
            return True

        def validate_password(self, _user, password):
            passwords.append(password)
            return password == SECRET

    async def listen():
        return await asyncssh.listen(
            "127.0.0.1",
            port,
            server_factory=Login,
            server_host_keys=[asyncssh.generate_private_key("ssh-ed25519")],
            sftp_factory=lambda channel: asyncssh.SFTPServer(channel, chroot=bytes(folder)),
            gss_host=None,
            reuse_address=True,
        )

    async def close():
        server.close()
        await server.wait_closed()
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()}, return_exceptions=True)

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(listen())
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield SimpleNamespace(port=server.get_port(), passwords=passwords)
    finally:
        asyncio.run_coroutine_threadsafe(close(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()


def files_with_secret(folder):
    """Each piece of it counts, since a parser may cut an address anywhere."""
    pieces = [b"pl4nted", b"S3cret"]
    files = [path for path in folder.rglob("*") if path.is_file()]
    return [path for path in files if any(piece in path.read_bytes() for piece in pieces)]
