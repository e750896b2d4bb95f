"""The grammars: from tokens to expressions, shapes and places."""
