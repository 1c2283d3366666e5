"""The machine under a solve. All that depends on the operating system is in system.py and cgroups.py."""
