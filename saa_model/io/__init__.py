"""Files in and out: tables, assessment folders, saved results and Stock Synthesis models."""
