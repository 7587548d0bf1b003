"""Other libraries' interfaces and models: translation only."""
