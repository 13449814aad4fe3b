"""What samples are expected to see: a fleet, a time and a part of the catch, then a reading."""
