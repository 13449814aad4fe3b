"""Short-term advice: how much of next year's growth in spawning biomass a catch leaves."""
