"""Gibbs states and hitting times as verified quantum circuits."""
