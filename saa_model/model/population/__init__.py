"""Numbers by area, group and age, through time and at equilibrium."""
