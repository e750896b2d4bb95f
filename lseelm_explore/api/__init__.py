"""What users call and get back. It wraps the plain records of the solver and the check."""
