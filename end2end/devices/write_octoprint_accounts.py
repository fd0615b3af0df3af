"""Has OctoPrint's own code write a folder of accounts, with each of its three forms of hash.

Usage: write_octoprint_accounts.py FOLDER. It prints each account's password and keys as JSON.
"""

import json
import sys
from pathlib import Path

import octoprint.settings  # type: ignore[import-not-found]
from octoprint.access import groups, users  # type: ignore[import-not-found]
from octoprint.access.permissions import Permissions  # type: ignore[import-not-found]
from octoprint.plugins import appkeys  # type: ignore[import-not-found]
from passlib.hash import pbkdf2_sha256  # type: ignore[import-not-found]

SALT = "6xJ4u0mWq1ZkR8yTbN2cVd7sLf9hGe3a"
PASSWORDS = {
    "owner": "owner's first layer",
    "operator": "grüne Düse 0,4",
    "veteran": "pla",
    "uploader": "only sends files",
    "former": "left last year",
}


def write(folder: Path) -> dict[str, object]:
    settings = octoprint.settings.settings(init=True, basedir=str(folder))
    settings.generateApiKey()

    group_manager = groups.FilebasedGroupManager()
    watching = [Permissions.STATUS, Permissions.WEBCAM]
    group_manager.add_group("watchers", "Watchers", "", watching, [])
    group_manager.add_group("senders", "Senders", "", [Permissions.FILES_UPLOAD], ["watchers"])
    manager = users.FilebasedUserManager(group_manager)
    for name, member_of in {
        "owner": ["admins", "users"],
        "operator": ["users"],
        "veteran": ["readonly"],
        "uploader": ["senders"],
        "former": ["users"],
    }.items():
        own = [Permissions.PRINT] if name == "veteran" else []
        manager.add_user(name, PASSWORDS[name], name != "former", own, member_of)
    # What it writes where Argon2 is missing, and what it wrote before 1.9.
    manager.find_user("operator")._passwordHash = pbkdf2_sha256.hash(PASSWORDS["operator"])
    old_hash = manager.create_legacy_password_hash(PASSWORDS["veteran"], SALT)
    manager.find_user("veteran")._passwordHash = old_hash
    settings.set(["accessControl", "salt"], SALT, force=True)
    personal = {name: manager.generate_api_key(name) for name in ["owner", "former"]}

    plugin = appkeys.AppKeysPlugin()
    plugin._key_path = str(folder / "data" / "appkeys" / "keys.yaml")
    Path(plugin._key_path).parent.mkdir(parents=True)
    slicer = plugin._add_api_key("operator", "PrusaSlicer")
    settings.save(force=True)
    keys = {**personal, "slicer": slicer, "global": settings.get(["api", "key"])}
    return {"passwords": PASSWORDS, "keys": keys}


if __name__ == "__main__":
    print(json.dumps(write(Path(sys.argv[1])), ensure_ascii=False, indent=2))
