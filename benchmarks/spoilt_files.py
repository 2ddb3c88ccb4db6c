"""How many of 2,000 spoilt files give another number, here and in the release.

python -m benchmarks.spoilt_files
"""

from benchmarks.release import ROOT, both_trees, python_in

SCRIPT = """
import collections, runpy, sys
spoiling = runpy.run_path(sys.argv[1])
cases = map(spoiling["spoilt_file"], range(2000))
print(dict(collections.Counter(spoiling["fate"](*case) for case in cases)))
"""


def main() -> None:
    with both_trees() as trees:
        for name, tree in trees.items():
            print(name, python_in(tree, "-c", SCRIPT, ROOT / "tests" / "spoiling.py"), end="")


if __name__ == "__main__":
    main()
