"""Linear algebra through LAPACK, and the threads and memory that it may use."""
