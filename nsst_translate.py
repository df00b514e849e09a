#!/usr/bin/env python3
"""The same as `nsst translate`."""

from nsst.launch import launch

if __name__ == "__main__":
    launch("translate")
