"""The preparation of models in format version 1. It is frozen, so that they translate as they always did."""
