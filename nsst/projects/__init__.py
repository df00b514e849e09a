"""Keeping the files of a project translated into several languages, and checking translations. Private to nsst."""
