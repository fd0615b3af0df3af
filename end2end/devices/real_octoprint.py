"""OctoPrint, connected to its virtual printer."""

import json
import secrets

from device import PASSWORD, USERNAME, Device, run_program

CALLING_OUT = [
    "achievements",
    "announcements",
    "discovery",
    "errortracking",
    "health_check",
    "pluginmanager",
    "softwareupdate",
    "tracking",
]

SETTINGS = {
    "serial": {"autoconnect": True, "port": "VIRTUAL"},
    "server": {
        "firstRun": False,
        "onlineCheck": {"enabled": False},
        "pluginBlacklist": {"enabled": False},
        "seenWizards": {"corewizard": 4, "classicwebcam": 1, "backup": None},
    },
    "plugins": {"_disabled": CALLING_OUT, "virtual_printer": {"enabled": True}},
}


class OctoPrint(Device):
    def configure(self) -> None:
        if (self.data / "api-key").exists():
            return
        # Only OctoPrint's own environment has this.
        from argon2 import PasswordHasher  # type: ignore[import-not-found]

        key = secrets.token_urlsafe(32)
        owner = {
            "active": True,
            "apikey": None,
            "groups": ["admins", "users"],
            "password": PasswordHasher().hash(PASSWORD),
            "permissions": [],
            "settings": {},
        }
        # JSON is YAML.
        (self.data / "config.yaml").write_text(json.dumps({**SETTINGS, "api": {"key": key}}))
        (self.data / "users.yaml").write_text(json.dumps({USERNAME: owner}))
        (self.data / "api-key").write_text(key)

    def serve(self) -> None:
        listen = ["--host", "127.0.0.1", "--port", str(self.port)]
        # The last flag lets it run as root, as in a container.
        run_program(
            "octoprint", "--basedir", str(self.data), "serve", *listen, "--iknowwhatimdoing"
        )

    def key_once_ready(self) -> str:
        key = (self.data / "api-key").read_text()
        # This is refused until the virtual printer is connected.
        self.call("/api/printer", headers={"X-Api-Key": key})
        return key
