"""The pages: their HTML, style sheets and scripts."""
