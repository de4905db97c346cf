"""Records → tables, in Markdown, LaTeX and CSV."""
