"""Evaluate a scenario's formulas. They are arithmetic on inputs and can run no code."""

import ast
import functools
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import simpleeval
from scipy.special import expit

from hpv_core.errors import DATE_ADVICE, InputError, unknown
from hpv_core.scenario.quantities import (
    FEMALE,
    MALE,
    SEXES,
    BySex,
    Formula,
    Input,
    Quantity,
    Steps,
    out_of_range,
)

VARIABLES = ("age", "partners", "activity")
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "logistic": expit,
    "min": lambda first, second: np.minimum(first, second),
    "max": lambda first, second: np.maximum(first, second),
    "clip": lambda value, low, high: np.clip(value, low, high),
    "where": lambda test, yes, no: np.where(test, yes, no),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: lambda a, b: np.add(a, b, dtype=float),
    ast.Sub: lambda a, b: np.subtract(a, b, dtype=float),
    ast.Mult: lambda a, b: np.multiply(a, b, dtype=float),
    ast.Div: lambda a, b: np.divide(a, b, dtype=float),
    ast.Pow: np.float_power,
    ast.USub: np.negative,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
}
_SYNTAX = (ast.BinOp, ast.UnaryOp, ast.Compare, ast.Call, ast.Name, ast.Load, *_OPERATORS)
_LONGEST = 1000  # characters
_ROUNDING = 1e-12
_MOMENT = 1e-6  # years
# 2035-10-11, 11/10/2035 and 2035-10, which as arithmetic would give other years
_YEAR = r"(19|2[01])\d\d"
_DATE = re.compile(rf"{_YEAR}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3{_YEAR}|{_YEAR}-\d\d")


@functools.lru_cache(maxsize=4096)
def _parse(formula: str) -> ast.expr:
    if len(formula) > _LONGEST:
        raise InputError(f"A formula may have {_LONGEST} characters; shorten {formula[:40]!r}...")
    if _DATE.fullmatch(formula.strip()):
        raise InputError(f"{formula!r} looks like a date or a period. {DATE_ADVICE}")
    if re.fullmatch(r"\s*\d+,\d+\s*", formula):
        raise InputError(f"Write the number {formula!r} with a decimal point, and no comma.")
    try:
        tree = ast.parse(formula.strip(), mode="eval").body
    except (SyntaxError, ValueError):
        raise InputError(f"{formula!r} is neither a number nor a formula.") from None
    for node in ast.walk(tree):
        is_number = isinstance(node, ast.Constant) and isinstance(node.value, int | float)
        is_chain = isinstance(node, ast.Compare) and len(node.ops) > 1
        if is_chain or not (is_number or isinstance(node, _SYNTAX)):
            raise InputError(
                f"The formula {formula!r} may use only numbers, inputs, + - * / **, "
                f"single comparisons and the functions {', '.join(FUNCTIONS)}."
            )
    return tree


@functools.lru_cache(maxsize=4096)
def names_in(formula: Formula) -> frozenset[str]:
    """The inputs and variables that a formula reads."""
    if not isinstance(formula, str):
        return frozenset()
    nodes = ast.walk(_parse(formula))
    return frozenset(n.id for n in nodes if isinstance(n, ast.Name) and n.id not in FUNCTIONS)


def of_sex(quantity: Quantity, sex: int) -> Formula:
    """The formula that holds for one sex."""
    return getattr(quantity, SEXES[sex]) if isinstance(quantity, BySex) else quantity


def band_means(table: Steps, edges: np.ndarray) -> np.ndarray:
    """A table's mean over each age band. A band with no end takes the value at its start."""
    starts, values = np.array(table.starts), np.array(table.values)
    if starts[0] > edges[0]:
        raise InputError(
            f"A table by age starts at {starts[0]:g}, but people enter at {edges[0]:g}. "
            "Add the missing ages."
        )
    upper = np.where(np.isfinite(edges[1:]), edges[1:], edges[:-1] + _MOMENT)
    ends = np.append(starts[1:], np.inf)
    overlap = np.minimum(upper[:, None], ends) - np.maximum(edges[:-1, None], starts)
    overlap = overlap.clip(min=0)  # [band, step] years
    return overlap / overlap.sum(axis=1, keepdims=True) @ values


class OpenGroup(NamedTuple):
    """The ages of the people in a last age group that has no end."""

    edges: np.ndarray
    shares: np.ndarray  # [sex, band between those edges]


class Evaluator:
    """Turns formulas into checked numbers, and remembers which inputs they read."""

    def __init__(self, inputs: Mapping[str, Input]) -> None:
        self.inputs = inputs
        self.used: set[str] = set()
        self.open_group: OpenGroup | None = None  # known once mortality is
        self._interpreter = simpleeval.SimpleEval(operators=_OPERATORS, functions=FUNCTIONS)

    def evaluate(
        self,
        formula: Formula,
        what: str,
        highest: float | None = None,
        edges: np.ndarray | None = None,
        sex: int | None = None,
        /,
        **variables: Any,
    ) -> np.ndarray:
        """A formula's value, from 0 to `highest`. With `edges`, the last axis is the age band.

        An open last band takes the mean over its people: those of one sex, if one is given.
        """
        value = np.asarray(
            self._interpret(formula, what, edges, variables)
            if isinstance(formula, str)
            else formula,
            dtype=float,
        )
        named = f"{what} ({formula})" if isinstance(formula, str) else what
        if not np.isfinite(value).all():
            raise InputError(f"{named} is not a finite number. Check the inputs that it uses.")
        if value.min() < 0:
            raise InputError(f"{named} {out_of_range(value.min(), 0, highest)}.")
        if highest is not None and value.max() > highest * (1 + _ROUNDING):
            raise InputError(f"{named} {out_of_range(value.max(), 0, highest)}.")
        if edges is not None and self.open_group and self._varies_in_last_band(formula, edges):
            ages, shares = self.open_group
            weights = shares.mean(axis=0) if sex is None else shares[sex]
            mean = self.clipped(formula, what, highest, ages, **variables) @ weights
            value = np.concatenate([value[..., :-1], mean[..., None]], axis=-1)
        return value

    def clipped(
        self,
        formula: Formula,
        what: str,
        highest: float | None,
        edges: np.ndarray,
        **variables: Any,
    ) -> np.ndarray:
        """A formula by age band, held within its limits at ages that its author had not in mind."""
        is_number = not isinstance(formula, str)
        value = formula if is_number else self._interpret(str(formula), what, edges, variables)
        return np.fmin(np.fmax(value, 0), np.inf if highest is None else highest)

    def _varies_in_last_band(self, formula: Formula, edges: np.ndarray) -> bool:
        band_start, tables = edges[-2], self.tables_in(formula).values()
        steps_later = any(table.starts[-1] > band_start for table in tables)
        return steps_later or "age" in names_in(formula)

    def number(self, formula: Formula, what: str, highest: float | None = None) -> float:
        """A single number."""
        return float(self.evaluate(formula, what, highest))

    def by_sex(self, quantity: Quantity, what: str, highest: float | None = None) -> np.ndarray:
        """One number for each sex."""
        return np.array(
            [self.number(of_sex(quantity, sex), what, highest) for sex in (FEMALE, MALE)]
        )

    def by_age(
        self, quantity: Quantity, what: str, edges: np.ndarray, highest: float | None = None
    ) -> np.ndarray:
        """An array [sex, band]."""
        values = np.empty((len(SEXES), len(edges) - 1))
        for sex in (FEMALE, MALE):
            values[sex] = self.evaluate(of_sex(quantity, sex), what, highest, edges, sex)
        return values

    def tables_in(self, quantity: Quantity) -> dict[str, Steps]:
        """The step tables that a quantity reads."""
        names = sorted(names_in(of_sex(quantity, FEMALE)) | names_in(of_sex(quantity, MALE)))
        values = {name: self.inputs[name].value for name in names if name in self.inputs}
        return {name: value for name, value in values.items() if isinstance(value, Steps)}

    def _interpret(
        self, formula: str, what: str, edges: np.ndarray | None, variables: dict[str, Any]
    ) -> Any:
        self.used |= names_in(formula)
        self._interpreter.names = {
            name: variables[name] if name in variables else self._look_up(name, what, edges)
            for name in sorted(names_in(formula))
        }
        try:
            with np.errstate(all="ignore"):
                value = self._interpreter.eval(formula, previously_parsed=_parse(formula))
            return np.asarray(value, dtype=float)
        except (TypeError, OverflowError, RecursionError, simpleeval.InvalidExpression) as error:
            raise InputError(f"Cannot evaluate {what} ({formula}): {error}") from None

    def _look_up(self, name: str, what: str, edges: np.ndarray | None) -> Any:
        if name == "age" and edges is not None:
            return np.where(np.isfinite(edges[1:]), (edges[:-1] + edges[1:]) / 2, edges[:-1])
        if name in VARIABLES:
            raise InputError(f"{what} cannot depend on {name}. Take {name} out of its formula.")
        if name not in self.inputs:
            raise InputError(f"In {what}: {unknown('input', name, self.inputs)}")
        value = self.inputs[name].value
        if not isinstance(value, Steps):
            return value
        if value.by != "age" or edges is None:
            raise InputError(f"{what} cannot vary by {value.by}. Give {name} as one number.")
        return band_means(value, edges)
