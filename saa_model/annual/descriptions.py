"""What each file of `saa assess` holds, by subject and file name. A new file needs a line here."""

REPORT, INDEX, WORKBOOK = "report.html", "index.txt", "export/tables.xlsx"
SAVED = "for saa.open()"

FILES = {
    "Start here": {
        REPORT: "The report, in one file that needs no network",
        "tables.xlsx": "One workbook of the report's tables and of every CSV file",
        "checklist.csv": "Each check's value, threshold, outcome and meaning",
        INDEX: "The list of these files",
        "assess.json": "How each stage went, and the checksums that saa report needs",
    },
    "Status and advice": {
        "advice.json": "The status and the quota, from the model and from the survey",
        "status.csv": "Biomass against each reference point, and the chance of being below it",
        "quotas.csv": "The quota under each harvest rule",
        "quota_bands.csv": "Each rule's bands, their quotas and the chance of each",
        "advice.nc": f"The advice and its draws, {SAVED}",
        "reference_points.csv": "Biomass, catch and fishing at each reference point",
        "reference_points_by_area.csv": "Biomass and catch at each reference point, by area",
        "reference_timeseries.csv": "Biomass, F and spawning potential (SPR) by year",
        "yield_curve.csv": "Equilibrium catch and biomass at each level of fishing",
        "benchmarks.csv": "The benchmarks that [advice.benchmarks] defines",
        "benchmark_intervals.csv": "Those benchmarks with their uncertainty",
        "status_ratios.csv": "Biomass, SPR and F by year, on the bases of [advice.reporting]",
        "reference_points.nc": f"The reference points, {SAVED}",
    },
    "Forecast": {
        "decision_table.csv": "Biomass and risk by catch option and year",
        "forecast_summary.json": "The forecast's settings, basis and warnings",
        "forecast_catch_by_fleet.csv": "Requested and achieved catch by option, year and fishery",
        "forecast_by_area.csv": "Spawning biomass and catch by option, year and area",
        "catch_options.csv": "The ICES table of catch options; the first row is the advice",
        "catch_limits.csv": "The overfishing limit, catch and spawning biomass by year",
        "catch_limits_detail.csv": "The catch limits, with what they were calculated from",
        "catch_limits_by_fleet.csv": "The catch limits by fishery",
        "catch_limits_by_area.csv": "The catch limits by area",
        "forecast.nc": f"The forecast and its draws, {SAVED}",
    },
    "Short-term advice": {
        "short_term.json": "The advised option, and the settings behind it",
        "short_term_decisions.csv": "Each catch option and how it is judged",
        "short_term_statistics.csv": "Percentiles of the change in biomass, by area and option",
        "short_term_biomass.csv": "Percentiles of biomass by option, area and year",
        "short_term_scenarios.csv": "The table of options under each scenario",
        "short_term_hockey_sticks.csv": "The stock-recruit curves of the projection, by area",
        "short_term.nc": f"The short-term advice and its draws, {SAVED}",
    },
    "The base model": {
        "summary.json": "The objective and its components, convergence and warnings",
        "timeseries.csv": "Biomass, recruits, catch and F by year, with standard errors",
        "timeseries_by_area.csv": "Biomass and recruits by year and area",
        "timeseries_by_age.csv": "Numbers and F by year and age",
        "flstock.csv": "The table that as.FLStock reads in R's FLCore",
        "parameters.csv": "Every parameter's value, standard error and bounds",
        "derived.csv": "Your own derived quantities, with standard errors",
        "index_fit.csv": "Observed and expected indices",
        "age_fit.csv": "Observed and expected age compositions",
        "length_fit.csv": "Observed and expected length compositions",
        "age_at_length_fit.csv": "Observed and expected ages at length",
        "size_fit.csv": "Observed and expected size compositions",
        "pattern_fit.csv": "Observed and expected shares of the growth patterns",
        "numbers_at_age_fit.csv": "Observed and expected numbers at age",
        "mean_size_fit.csv": "Observed and expected mean sizes at age",
        "mean_weight_fit.csv": "Observed and expected mean weights",
        "discard_fit.csv": "Observed and expected discards",
        "prevalence_fit.csv": "Observed and expected prevalence of infection",
        "tag_fit.csv": "Observed and expected recaptures of tags",
        "fit.nc": f"The fit with its data and settings, {SAVED}",
    },
    "Posterior": {
        "posterior_summary.json": "The sampler's settings, and whether the chains converged",
        "posterior_timeseries.csv": "Quantiles of biomass, recruits and F by year",
        "posterior_by_area.csv": "Quantiles of biomass and recruits by year and area",
        "posterior_parameters.csv": "Each parameter's quantiles, R-hat and effective draws",
        "posterior_derived.csv": "Quantiles of your own derived quantities",
        "posterior.nc": f"Every draw, {SAVED}",
    },
    "Residuals and data weights": {
        "residuals.csv": "The residual of each index, mean of a composition and other observation",
        "residuals_compositions.csv": "The residual of each cell of the compositions",
        "residuals_tests.csv": "The runs test and the spread of each series of residuals",
        "residuals.nc": f"The residuals, {SAVED}",
        "weights.csv": "Francis's multiplier of each fleet's sample sizes",
        "weight_history.csv": "The multipliers at each round of reweighting",
        "weight_sweep.csv": "Biomass as the weight on the compositions changes",
        "weight_sweep_sources.csv": "The misfit of each source of data at each weight",
        "weight_sweep.nc": f"The weight sweep, {SAVED}",
    },
    "Profiles and sensitivities": {
        "profile.csv": "The objective and its components along each profile",
        "profile_by_fleet.csv": "Each fleet's likelihood along the profile",
        "profile.nc": f"The profile, {SAVED}",
        "sensitivity.csv": "The objective and the last biomass under each scenario",
        "sensitivity_trajectories.csv": "Biomass, recruits and F by scenario and year",
        "sensitivity_by_area.csv": "Each scenario's series by area",
        "sensitivity.nc": f"The sensitivities, {SAVED}",
    },
    "Other diagnostics": {
        "retrospective.csv": "Biomass, recruits and F by year, as the last years are left out",
        "retrospective_peels.csv": "How far each peel ends from the base model",
        "retrospective_by_area.csv": "Each peel's series by area",
        "retrospective.nc": f"The retrospective, {SAVED}",
        "hindcast.csv": "Each prediction of data that were left out, and a naive one",
        "hindcast_scores.csv": "The prediction skill (MASE) of each series",
        "hindcast_observations.csv": "The series that the hindcast predicts",
        "hindcast.nc": f"The hindcast, {SAVED}",
        "production_model.csv": "The age-structured production model beside the base model",
        "production_model_indices.csv": "Each of those models' fit to the indices",
        "production_model_trajectories.csv": "Those models' biomass, recruits and F by year",
        "production_model_by_area.csv": "Each of those models' series by area",
        "production_model.nc": f"The production model, {SAVED}",
        "jitter.csv": "The objective and biomass reached from each scattered start",
        "jitter_parameters.csv": "Where each parameter started and ended in each of those fits",
        "jitter.nc": f"The jitter, {SAVED}",
        "influence.csv": "The change in the last biomass when each observation is left out",
        "influence.nc": f"The influence of the observations, {SAVED}",
        "self_test.csv": "Bias and coverage when the model is fitted to data simulated from it",
        "self_test_by_year.csv": "That bias and coverage for the biomass of each year",
        "self_test_replicates.csv": "The fit to each simulated data set",
        "self_test.nc": f"The self-test, {SAVED}",
    },
    "The fishery": {
        "status_class.json": "The stock's status class, and the reason for it",
        "fishery.html": "The fishery chapter as a page of its own",
        "catch_by_year.csv": "The logbook's catch, effort and catch rate by year and zone",
        "catch_by_month.csv": "The logbook's catch and effort by month",
        "mean_length.csv": "The mean length of measured fish",
        "length_frequencies.csv": "The length frequencies of measured fish",
        "sex_ratio.csv": "The sex ratio of measured fish",
        "maturity.csv": "The length at maturity of measured fish",
        "fishery.nc": f"The fishery's tables, {SAVED}",
    },
}

# Each holds files that are named like those of the base model.
FOLDERS = {
    "as_given": "The fit and advice with the data weights as given",
    "francis": "The fit and advice with Francis weights",
    "next_year": "The fit carried on for a year, with the last catch and mean recruitment",
    "posterior_advice": "The advice from the posterior",
    "profiles": "Each profile on its own",
}

# Version 0.1 wrote these at the top of the folder, so they stay there. Add no name.
AT_THE_TOP = frozenset(
    """
    advice.json advice.nc age_at_length_fit.csv age_fit.csv benchmark_intervals.csv benchmarks.csv
    catch_limits.csv catch_limits_by_area.csv catch_limits_by_fleet.csv catch_limits_detail.csv
    decision_table.csv discard_fit.csv fit.nc forecast.nc forecast_by_area.csv
    forecast_catch_by_fleet.csv forecast_summary.json hindcast.csv hindcast.nc
    hindcast_observations.csv hindcast_scores.csv index_fit.csv influence.csv influence.nc
    jitter.csv jitter.nc jitter_parameters.csv length_fit.csv mean_size_fit.csv mean_weight_fit.csv
    parameters.csv pattern_fit.csv posterior.nc posterior_by_area.csv posterior_parameters.csv
    posterior_summary.json posterior_timeseries.csv production_model.csv production_model.nc
    production_model_by_area.csv production_model_indices.csv production_model_trajectories.csv
    quota_bands.csv quotas.csv reference_points.csv reference_points.nc
    reference_points_by_area.csv reference_timeseries.csv residuals.csv residuals.nc
    residuals_compositions.csv residuals_tests.csv retrospective.csv retrospective.nc
    retrospective_by_area.csv retrospective_peels.csv self_test.csv self_test.nc
    self_test_by_year.csv self_test_replicates.csv sensitivity.csv sensitivity.nc
    sensitivity_by_area.csv sensitivity_trajectories.csv size_fit.csv status.csv status_ratios.csv
    summary.json tag_fit.csv timeseries.csv timeseries_by_area.csv weight_history.csv
    weight_sweep.csv weight_sweep.nc weight_sweep_sources.csv weights.csv yield_curve.csv
    """.split()  # noqa: SIM905
)
