"""The arrays of the terms that hold F and the first numbers near guesses."""

import numpy as np

from saa_model.assessment import Assessment
from saa_model.model.inputs import FPriors, InitialNumbers, Inputs


def with_guesses(assessment: Assessment, inputs: Inputs) -> Inputs:
    settings, fished = assessment.settings, inputs.catch.observed[1:] > 0
    likelihood, own = settings.likelihood, [settings.fleets[x].ln_f for x in settings.fisheries]
    if any(x.step_sd or x.first_sd for x in own):
        steps, first = likelihood.priors * np.transpose(
            [[sd**-2 if sd else 0.0 for sd in (x.step_sd, x.first_sd)] for x in own]
        )
        is_first = fished.reshape(-1, len(own)).cumsum(axis=0).reshape(fished.shape) == 1
        means = np.array([x.first_mean or 0.0 for x in own])
        priors = FPriors(steps * (fished[1:] & fished[:-1]), first * (is_first & fished), means)
        inputs = inputs._replace(f_priors=priors)
    if given := likelihood.initial_numbers:
        guesses = np.array(given.guesses) if given.guesses else None
        weight = given.multiplier * likelihood.priors
        inputs = inputs._replace(initial_numbers=InitialNumbers(given.sd, weight, guesses))
    if likelihood.log_curve_terms:
        is_counted = np.arange(len(fished)) < len(assessment.years)
        inputs = inputs._replace(log_curve_weight=likelihood.recruitment * is_counted)
    return inputs
