"""An SSH server that needs no account, and forwards from loopback to loopback: asyncssh-server.py PORT

It runs in a folder with `options.json`, `authorized` and the host's keys, and logs each credential that it is offered.
"""

import asyncio
import json
import sys
from pathlib import Path

import asyncssh

OPTIONS = json.loads(Path("options.json").read_text())
AUTHORIZED = [asyncssh.import_public_key(line).public_data for line in Path("authorized").read_text().splitlines()]


class Server(asyncssh.SSHServer):
    def public_key_auth_supported(self):
        return "password" not in OPTIONS

    def password_auth_supported(self):
        return "password" in OPTIONS

    def validate_public_key(self, username, key):
        print("Offered publickey", flush=True)
        return username == OPTIONS["username"] and key.public_data in AUTHORIZED

    def validate_password(self, username, password):
        print("Offered password", flush=True)
        return (username, password) == (OPTIONS["username"], OPTIONS["password"])

    def connection_requested(self, host, *_):
        if host == "127.0.0.1" and OPTIONS["forwards"]:
            return True
        raise asyncssh.ChannelOpenError(asyncssh.OPEN_ADMINISTRATIVELY_PROHIBITED, "Prohibited")


async def main(port):
    await asyncssh.create_server(
        Server,
        "127.0.0.1",
        int(port),
        server_host_keys=OPTIONS["hostKeys"],
        encryption_algs=OPTIONS.get("cipher", ()),
        rekey_bytes=OPTIONS["rekeyBytes"],
        password_auth=not OPTIONS["asksInDialogue"],
        kbdint_auth=OPTIONS["asksInDialogue"],
        gss_host=None,
    )
    print("Server listening on", port, flush=True)
    await asyncio.Future()


asyncio.run(main(*sys.argv[1:]))
