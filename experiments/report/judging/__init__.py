"""Our values against the papers', and fresh runs against stored ones."""
