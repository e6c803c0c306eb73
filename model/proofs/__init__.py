"""Checking certificates, with no solver. `docs/certificates.md` has the lemmas."""
