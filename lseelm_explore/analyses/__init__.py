"""What is built from many solves."""
