"""Graphviz DOT. `tokens` splits the text, `grammar` finds the statements, and `semantics` carries them out."""
