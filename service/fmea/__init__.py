"""Scores and classifies failure risks. The public libraries are listed in docs/library.md."""
