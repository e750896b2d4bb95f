"""Problem files and outline files."""
