"""Lowestoft (VPA) files, as SAM and FLCore read them."""
