"""What is asked for: presets and `Config`, arguments, limits, and why they cannot be met."""
