"""From plankton tows to daily egg production and egg mortality."""
