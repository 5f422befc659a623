"""The rules of proofs, in exact numbers. The verifier trusts them, and the searches submit to them."""
