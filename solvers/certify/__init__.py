"""From floats to exact numbers. Only what passes here becomes an answer."""
