"""Optuna's part in `tune`. Its proposals follow from the trials so far, so it needs no storage of its own."""

import warnings
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

Space = Mapping[str, Any] | Callable[[Any], Mapping[str, Any]]
Tried = list[dict[str, Any]]  # each trial's ``params`` as Optuna knows them, its ``setting`` and its ``score``


def propose(space: Space, random: int, tried: Tried, count: int) -> Tried:
    """The ``params`` of the next trials. The first so many of a tuning are drawn at ``random``."""
    tuner = optuna_after(space, tried, random)
    asked = [tuner.ask() for _ in range(count)]
    for trial in asked:
        _suggested(space, trial)
    return [{"params": trial.params} for trial in asked]


def optuna_after(space: Space, tried: Tried, random: int = 0) -> Any:
    """An Optuna study that knows those of the trials that lie in the space."""
    optuna = _optuna()
    sampler = optuna.samplers.TPESampler(n_startup_trials=random, seed=len(tried))
    tuner = optuna.create_study(direction="maximize", sampler=sampler)
    for earlier in tried:
        if earlier["params"]:
            tuner.enqueue_trial(earlier["params"])
            _suggested(space, trial := tuner.ask())
            tuner.tell(trial, earlier["score"])
    return tuner


def setting_of(space: Space, params: dict[str, Any]) -> dict[str, Any]:
    return _suggested(space, _optuna().trial.FixedTrial(params))


def params_of(space: Space, setting: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of `setting_of`; empty unless the space is a mapping, and holds the setting."""
    if callable(space) or set(setting) != set(space):
        return {}
    params = {}
    for name, values in space.items():
        value, is_span = setting[name], isinstance(values, tuple)
        if not (is_number(value) and values[0] <= value <= values[1] if is_span else value in values):
            return {}
        params[name] = value if is_span else values.index(value)
    return params


def _suggested(space: Space, trial: Any) -> dict[str, Any]:
    return dict(space(trial)) if callable(space) else {name: _value(trial, name, space[name]) for name in space}


def _value(trial: Any, name: str, values: Any) -> Any:
    if isinstance(values, tuple):
        low, high = values
        log = 0 < 100 * low <= high
        if isinstance(low, int) and isinstance(high, int):
            return trial.suggest_int(name, low, high, log=log)
        return min(max(float(f"{trial.suggest_float(name, low, high, log=log):.4g}"), low), high)
    if all(map(is_number, values)):  # Optuna then learns of a value from its neighbours in the list
        return values[trial.suggest_int(name, 0, len(values) - 1)]
    return values[trial.suggest_categorical(name, range(len(values)))]


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _optuna() -> Any:
    with warnings.catch_warnings(action="ignore"):  # in Jupyter its progress bar asks for widgets
        import optuna  # here, since it would slow the start of every notebook and worker

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    return optuna
