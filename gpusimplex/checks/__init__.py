"""The standard for answers: how input is read, and what proves each status."""
