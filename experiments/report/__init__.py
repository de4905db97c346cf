"""Tables, figures and reports. Everything here reads records, and nothing solves."""
