"""Config → run → record → table. Its interface is the `acgbench` command, not these modules."""

import pkgutil

# A user's folder of this name, if it has no __init__.py, stays importable.
__path__ = pkgutil.extend_path(__path__, __name__)
