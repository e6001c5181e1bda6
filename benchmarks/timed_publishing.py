"""The `curvelib` command, which then says how long it spent copying and verifying the store."""

import atexit
import time
from collections import Counter

from curvelib.cli import main
from curvelib.pipeline import sequence
from curvelib.store import copies, opening

seconds = Counter()


def timed(name, function):
    def call(*arguments, **options):
        began = time.perf_counter()
        try:
            return function(*arguments, **options)
        finally:
            seconds[name] += time.perf_counter() - began

    return call


def report():
    print(
        f"copying {seconds['publish'] - seconds['new copy']} verifying {seconds['private'] + seconds['new copy']}"
    )


if __name__ == "__main__":
    copies.find_damage = timed("private", copies.find_damage)
    opening.find_damage = timed("new copy", opening.find_damage)
    sequence.publish = timed("publish", sequence.publish)
    atexit.register(report)
    main()
