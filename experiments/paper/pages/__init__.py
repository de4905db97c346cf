"""The pages of the report. Each yields its sections as Markdown."""
