"""Hatch's hook for the wheel, which gets the stored runs, and acgbench as a typed package."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class WheelLayout(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "standard":  # an editable install must get no copy
            return
        # A file that is included here leaves its own place, so no package can lend its marker.
        build_data["force_include"]["acgbench.py"] = "acgbench/__init__.py"
        build_data["force_include"]["scripts/py.typed"] = "acgbench/py.typed"
        for part in ("runs", "repeats", "runs.csv"):
            build_data["force_include"][f"results/paper/{part}"] = f"experiments/results/{part}"
