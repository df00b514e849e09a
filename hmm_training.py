#!/usr/bin/env python3
"""The same as `nsst train-hmm`."""

from nsst.launch import launch

if __name__ == "__main__":
    launch("train-hmm")
