"""Attentional encoder-decoder networks over word pieces. Only their training needs PyTorch."""
