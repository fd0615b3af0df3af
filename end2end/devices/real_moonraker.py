"""Moonraker. Its /printer routes fail unless something answers at DATA_DIR/klippy.sock."""

import tempfile

from device import PASSWORD, USERNAME, Device, run_program

SETTINGS = """\
[server]
host: 127.0.0.1
port: {port}
klippy_uds_address: {data}/klippy.sock
max_websocket_connections: 500

[machine]
provider: none
validate_service: False

[announcements]
enable_moonlight: False

# Loopback is trusted only until it has made the first account.
[authorization]
trusted_clients: 127.0.0.1
force_logins: True

[octoprint_compat]

[history]
"""


class Moonraker(Device):
    def configure(self) -> None:
        folder = self.data / "config"
        folder.mkdir(exist_ok=True)
        (folder / "moonraker.conf").write_text(SETTINGS.format(port=self.port, data=self.data))

    def serve(self) -> None:
        # It names an upload's temporary file by the second, so two of them cannot share a folder.
        (self.data / "tmp").mkdir(exist_ok=True)
        tempfile.tempdir = str(self.data / "tmp")
        run_program("moonraker", "--datapath", str(self.data))

    def key_once_ready(self) -> str:
        has_account = self.call("/access/info")["result"]["login_required"]
        owner = {"username": USERNAME, "password": PASSWORD}
        login = self.call("/access/login" if has_account else "/access/user", owner)["result"]
        bearer = {"Authorization": f"Bearer {login['token']}"}
        return str(self.call("/access/api_key", headers=bearer)["result"])
