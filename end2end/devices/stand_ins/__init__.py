"""Stand-ins for what cannot run without hardware. They speak only a part of each protocol."""
