"""One schedule for the person who will run it."""
