"""The sections of the control file."""
