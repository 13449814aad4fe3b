"""`saa.build`: an assessment as pure functions of a dictionary of parameters."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.engine.problem import Problem, build_problem
from saa_model.engine.surface import outputs_at
from saa_model.errors import InputError
from saa_model.inference.derived import derived_outputs, require_free_name
from saa_model.inference.functions import simulation
from saa_model.inference.functions.naming import Naming, Parameters
from saa_model.inference.optimise.result import Fit
from saa_model.inference.parts import require_same_parts
from saa_model.inference.retrying import Stock
from saa_model.inference.sample import density
from saa_model.inference.sources import assessment_of, open_source
from saa_model.model.objective import COMPONENTS, evaluate
from saa_model.model.parts.outputs import public_outputs
from saa_model.model.parts.terms import parts_in

Arrays = dict[str, Array]

# A bound has no unconstrained value, so one on it moves this share of the range inside.
INSIDE = 1e-12


def build(stock: Stock, *, bias_ramp: bool = False) -> "Model":
    """The model of a stock, starting at its starting values; or of a fit, at its estimates.

    It is the model that `sample` draws from, in which every recruitment deviation has the full
    bias adjustment. With `bias_ramp` it is the one that `fit` optimises.
    """
    opened = open_source(stock, Fit)
    problem = build_problem(assessment_of(opened), sampling=not bias_ramp)
    if not problem.table.estimated.any():
        raise InputError(f"{problem.assessment.source} estimates no parameter. Estimate some.")
    if isinstance(opened, Fit):
        require_same_parts(opened)
        return Model(problem, problem.table.vector(opened.estimates))
    if parts_in(problem.structure):
        outputs_at(problem)  # names a part that fails, which a traced function cannot
    return Model(problem, problem.table.values)


class Model:
    """`parameters` are always unconstrained, and laid out like `start`. Float64 must be on."""

    def __init__(self, problem: Problem, vector: np.ndarray) -> None:
        self.assessment, self._problem, self._vector = problem.assessment, problem, vector
        self._transform = density.build_transform(problem)
        self._naming = Naming(problem, self._transform)
        self._compiled: dict[Callable[..., Any], Any] = {}
        with np.errstate(all="ignore"):
            self._start = density.unconstrain(self._transform, vector, INSIDE)
        for name, value in self.start.items():
            if not np.isfinite(value).all():
                raise InputError(f"The SD of {name} is 0. Start it above 0, or fix {name}.")

    def __repr__(self) -> str:
        names = (f"{name}{list(x.shape) or ''}" for name, x in self.start.items())
        return f"Model of {self.assessment.name}: {', '.join(names)}"

    @property
    def start(self) -> dict[str, np.ndarray]:
        """Each estimated parameter and run of deviations, by name."""
        return {name: np.array(x) for name, x in self._naming.split(self._start).items()}

    @property
    def years(self) -> np.ndarray:
        """Those of the outputs."""
        return np.array(self.assessment.years)

    @property
    def labels(self) -> dict[str, list[str]]:
        """Of the natural values of each run of deviations: usually years."""
        return {name: list(labels) for name, labels in self._naming.labels.items()}

    @property
    def observed(self) -> dict[str, np.ndarray]:
        """By kind of data, such as `index` and `age`, as the likelihood meets them."""
        return simulation.observed(self._problem)

    def log_density(self, parameters: Parameters) -> Array:
        """Of the posterior of the unconstrained parameters, up to a constant."""
        return self._call(Model._log_density, parameters)

    def objective(self, parameters: Parameters) -> Array:
        """The negative log likelihoods and priors, without the Jacobians of `log_density`."""
        return sum(self.likelihood(parameters).values(), jnp.zeros(()))

    def likelihood(self, parameters: Parameters) -> Arrays:
        """The components of the objective. Those that the model lacks are 0."""
        return self._call(Model._likelihood, parameters)

    def outputs(self, parameters: Parameters) -> Arrays:
        """Such as `ssb`, by year, and any derived quantities of the user's."""
        return self._call(Model._outputs, parameters)

    def constrain(self, parameters: Parameters) -> Arrays:
        """The natural values."""
        return self._call(Model._natural, parameters)

    def unconstrain(self, values: Parameters) -> Arrays:
        """From natural values, such as a fit's `estimates`. Any not given keep their start."""
        require_float64()
        vector, table = self._naming.put(self._vector, values), self._problem.table
        parameters = self._call(Model._unconstrained, vector)
        if not isinstance(reached := self._call(Model._constrained, parameters), jax.core.Tracer):
            miss = np.nan_to_num(np.abs(reached - vector), nan=np.inf)
            if miss.max() > 1e-6:
                worst = (np.isnan(vector) | (vector < table.lower) | (vector > table.upper), miss)
                name = table.names[np.lexsort(worst[::-1])[-1]]
                raise InputError(
                    f"{name} cannot take that value. Each must lie within its bounds, and "
                    "deviations that sum to zero must do so."
                )
        return parameters

    def simulate(self, key: Array, parameters: Parameters) -> Arrays:
        """New observations, laid out like `observed`, from the distributions that are fitted."""
        return self._call(Model._simulated, key, parameters)

    def numpyro(self, given: Parameters | None = None) -> Arrays:
        """A NumPyro model, which returns the outputs. Parameters whose natural values are `given`,
        as by a larger model, have no site here."""
        from saa_model.inference.functions import sites  # NumPyro is slow to import

        require_float64()
        arguments = (self._naming, self._transform, self._vector, self._start)
        return sites.run(*arguments, partial(self._call, Model._given_natural), given or {})

    def _call(self, method: Callable[..., Any], *arguments: Any) -> Any:
        """Jitted, because a model run one operation at a time takes seconds."""
        require_float64()
        if method not in self._compiled:
            self._compiled[method] = jax.jit(partial(method, self))
        return self._compiled[method](*arguments)

    def _constants(self) -> Any:
        """As JAX's arrays, since NumPy's cannot be indexed by traced ones."""
        return jax.tree.map(jnp.asarray, (self._transform, self._problem.inputs))

    def _constrained(self, parameters: Parameters) -> Array:
        return density.constrain(self._constants()[0], self._naming.join(parameters))[0]

    def _natural(self, parameters: Parameters) -> Arrays:
        return self._naming.natural(self._constrained(parameters))

    def _unconstrained(self, vector: Array) -> Arrays:
        return self._naming.split(density.unconstrain(self._transform, vector, INSIDE))

    def _log_density(self, parameters: Parameters) -> Array:
        (transform, inputs), u = self._constants(), self._naming.join(parameters)
        return -density.potential(self._problem.structure, transform, u, inputs)

    def _evaluate(self, vector: Array) -> tuple[Array, Arrays]:
        transform, inputs = self._constants()
        return evaluate(self._problem.structure, vector, inputs, transform.origin)

    def _likelihood(self, parameters: Parameters) -> Arrays:
        components = self._evaluate(self._constrained(parameters))[1]["components"]
        return dict(zip(COMPONENTS, components, strict=True))

    def _outputs(self, parameters: Parameters) -> Arrays:
        return self._public(self._evaluate(self._constrained(parameters))[1])

    def _simulated(self, key: Array, parameters: Parameters) -> Arrays:
        outputs = self._evaluate(self._constrained(parameters))[1]
        return simulation.simulated(self._problem, outputs, simulation.Keys(key))

    def _public(self, outputs: Arrays) -> Arrays:
        problem = self._problem
        rows = {kind: len(data.rows) for kind, data in problem.observed.items()}
        found = public_outputs(problem.structure, problem.inputs, outputs, len(self.years), rows)
        for output, name in derived_outputs(problem).items():
            require_free_name(name, {*found, *self._naming.positions})
            found[name] = outputs[output]
        return found

    def _given_natural(self, scalars: Array, others: Array) -> tuple[Array, Arrays, Arrays]:
        """The log density of the natural values of `Transform.scalars` and the coordinates of the
        others; all natural values; and the outputs."""
        t, inputs = self._constants()
        inside = ((t.lower[t.scalars] <= scalars) & (scalars <= t.upper[t.scalars])).all()
        rest = t._replace(origin=t.origin.at[t.scalars].set(scalars), scalars=t.scalars[:0])
        vector, added = density.change_of_variables(rest, others, inputs)
        objective, outputs = self._evaluate(vector)
        log_density = jnp.where(inside, -objective - added, -jnp.inf)
        return log_density, self._naming.natural(vector), self._public(outputs)


def require_float64() -> None:
    if jnp.result_type(float) != np.float64:
        raise InputError(
            "The model needs float64, and JAX has that turned off. First call "
            'jax.config.update("jax_enable_x64", True).'
        )
