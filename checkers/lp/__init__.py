"""The linear program over streams, with exact answers. It decides flow routing, and relaxes destination routing."""
