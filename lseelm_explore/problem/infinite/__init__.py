"""Half-lines and the whole line: a finite span, and the tails beyond it, which are folded onto it."""
