"""Asks for an application key with `pyoctoprintapi`, as Home Assistant does, and then uses it.

Prints JSON: the `key` and the server's `version`, or the `error` that the library raised.
"""

import argparse
import asyncio
import json
from urllib.parse import urlsplit

import aiohttp
from pyoctoprintapi import OctoprintClient, OctoprintException

POLLS = 60


async def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url", type=urlsplit)
    parser.add_argument("app")
    parser.add_argument("user")
    arguments = parser.parse_args()

    async with aiohttp.ClientSession() as session:
        client = OctoprintClient(arguments.url.hostname, session, arguments.url.port)
        try:
            key = await client.request_app_key(arguments.app, arguments.user, POLLS)
            client.set_api_key(key)
            outcome = {"key": key, "version": (await client.get_server_info()).version}
        except OctoprintException as error:
            outcome = {"error": repr(error)}
    print(json.dumps(outcome))


if __name__ == "__main__":
    asyncio.run(main())
