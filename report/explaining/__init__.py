"""A certificate's argument in plain words."""
