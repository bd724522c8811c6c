"""The sections of `muster.yml`, one module each."""
