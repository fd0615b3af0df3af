"""A real klippy, on a stand-in for its control board."""
