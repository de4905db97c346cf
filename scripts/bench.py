"""Print the benchmarks of docs/performance.md. Name sections to run only those."""

import sys

from experiments.bench.suite import main

if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
