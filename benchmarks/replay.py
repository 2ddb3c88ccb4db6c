"""How many claims are false, over designs that combine two or three options?

python -m benchmarks.replay [DESIGNS [FIRST]]

tests/replaying.py draws the designs, and says what is replayed.
"""

import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path


def false_claims(seed: int) -> list[str]:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        return list(import_module("tests.replaying").false_claims(seed, Path(folder)))


def main(designs: str = "320", first: str = "0") -> None:
    seeds = range(int(first), int(first) + int(designs))
    total = 0
    with ProcessPoolExecutor() as pool:
        for seed, claims in zip(seeds, pool.map(false_claims, seeds), strict=True):
            total += len(claims)
            for claim in claims:
                print(f"Design {seed}: {claim}", flush=True)
    print(f"{total} false claims in {len(seeds)} designs")


if __name__ == "__main__":
    main(*sys.argv[1:])
