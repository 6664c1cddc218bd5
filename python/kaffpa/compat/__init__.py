"""Stand-ins for other partitioners' Python packages: `kaffpa.compat.pymetis` and `kaffpa.compat.kahip`."""
