"""Carriers followed across temperatures."""
