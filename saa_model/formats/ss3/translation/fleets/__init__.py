"""What each fleet observes, selects and discards."""
