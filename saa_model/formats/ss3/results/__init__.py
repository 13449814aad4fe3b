"""Stock Synthesis's results beside ours, and ours in its form."""
