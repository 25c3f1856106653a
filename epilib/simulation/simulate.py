"""One run of any model."""

from collections.abc import Sequence

from epilib.model import numeric
from epilib.model.errors import SolverError
from epilib.model.model import Model
from epilib.model.numeric import Array
from epilib.simulation.maps import iterate
from epilib.simulation.ode import RTOL, Ode
from epilib.simulation.sweep import check_solver, sweep
from epilib.simulation.times import output_times
from epilib.simulation.trajectory import Trajectory


def simulate(
    model: Model,
    until: float | None = None,
    *,
    every: float | None = None,
    times: Sequence[float] | Array | None = None,
    rtol: float = RTOL,
    atol: float | None = None,
    seed: int | None = None,
    step: float | None = None,
) -> Trajectory:
    """Solve the model from its initial state at t = 0: an ODE by LSODA, a map by iteration.

    Parameters:
        model: the model.
        until: the end time.
        every: the spacing of the output; by default 1,000 intervals, or each step of a map.
        times: in place of those two, the times to record.
        rtol, atol: the solver's tolerances. With no `atol`, deep troughs are followed in relative
            terms.
        seed, step: for a model with noise, as in `sweep`, whose first run this is.

    Returns:
        The run. Raises SolverError when an ODE cannot be solved.

    Example:
        >>> decay = epilib.Model(flows=["I -> : k*I"], parameters={"k": 1}, initial={"I": 8})
        >>> round(epilib.simulate(decay, 1).final["I"], 4)  # 8/e
        2.943
    """
    check_solver(model, rtol, atol)
    t = output_times(model, until, every, times)
    if model.noise or step is not None:
        paths = sweep(model, {}, t, rtol=rtol, atol=atol, seed=seed, step=step)
        if paths.failed[0]:
            raise SolverError(
                f"the path with seed {paths.seed} stopped near t = {paths.diverged_at[0]:.6g}: it "
                "blows up there, or is too stiff. Check the sizes of the rates and of the noise."
            )
        return paths.run(0)
    x, p = numeric.initial_values(model), numeric.parameter_values(model)
    if model.discrete:
        return Trajectory(model, t, *iterate(model, x, p, t))
    return Trajectory(model, t, *Ode(model).watched(x, p, t, rtol, atol))
