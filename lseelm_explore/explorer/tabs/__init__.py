"""The explorer's tabs, and what they share."""
