"""Where things stand in a picture and how they look, for the page and the figures alike; and the figures."""
