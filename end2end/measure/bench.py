"""Measures the built server beside its peers."""

import argparse

from delays import delays
from footprint import memory, start
from rates import door, identity
from rig import started
from viewers import viewers

PARTS = {each.__name__: each for each in [identity, door, delays, viewers, memory, start]}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="bench", description=__doc__)
    parser.add_argument("part", choices=PARTS)
    with started(parser) as (rig, arguments):
        PARTS[arguments.part](rig)
