"""Timings and slow accuracy runs, which stay out of CI."""
