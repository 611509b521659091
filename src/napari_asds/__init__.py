"""Deblurring and super-resolution by adaptive sparse domain selection."""
