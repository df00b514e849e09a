"""Sentence pairs that the search consults as they are: indexed, retrieved, aligned, turned into hints. Private."""
