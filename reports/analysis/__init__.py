"""From results to tables: one question in each file."""
