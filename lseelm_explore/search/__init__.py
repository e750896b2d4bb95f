"""Finding settings that meet a tolerance, and judging a solution without the exact one."""
