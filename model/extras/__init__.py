"""What works on the model's objects and has no part in a verdict: the verifier imports nothing from here."""
