"""The built-in devices, one TOML file each. docs/devices.md describes the format."""
