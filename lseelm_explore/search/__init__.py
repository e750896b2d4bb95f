"""Finding settings that meet a tolerance."""
