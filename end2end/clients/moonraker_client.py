"""Makes calls on one connection of `moonraker-api`, and prints their results as a JSON list."""

import argparse
import asyncio
import json
import ssl
from urllib.parse import urlsplit

import aiohttp
from moonraker_api import MoonrakerClient, MoonrakerListener


async def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url", type=urlsplit)
    parser.add_argument("calls", type=json.loads, help="a JSON list of [method, params]")
    parser.add_argument("--key")
    parser.add_argument("--certificate", help="the one to trust")
    arguments = parser.parse_args()

    trust = ssl.create_default_context(cafile=arguments.certificate)
    async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(ssl=trust)) as session:
        client = MoonrakerClient(
            MoonrakerListener(),
            arguments.url.hostname,
            arguments.url.port,
            route_prefix=arguments.url.path,
            api_key=arguments.key,
            ssl=arguments.url.scheme == "https",
            session=session,
        )
        await client.connect()
        results = [await client.call_method(name, **params) for name, params in arguments.calls]
        await client.disconnect()
    print(json.dumps(results))


if __name__ == "__main__":
    asyncio.run(main())
