"""Completing a translation that a reviewer has begun to type. Private to nsst."""
