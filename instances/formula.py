"""A bound or a curve as arithmetic, such as `max(24/(r+12), 1+2^alpha)`, to evaluate in any kind of number."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from . import InputError
from .errors import shown, unknown

VARIABLES = ("r", "alpha", "M", "n", "K", "m")
Functions = Mapping[str, Callable[..., Any]]
_LONGEST = 200
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


class Undefined(InputError):
    """A formula is no positive number at these values, though it may be at others."""


@dataclass(frozen=True)
class Arithmetic:
    """A kind of number: how to make one from a fraction, and the functions on it."""

    number: Callable[[Fraction], Any]
    functions: Functions
    power: Callable[[Any, Any], Any] = operator.pow


FLOATS = Arithmetic(
    float,
    {
        "max": lambda *values: max(values),
        "min": lambda *values: min(values),
        "sqrt": math.sqrt,
        "log": math.log,
        "exp": math.exp,
    },
)


@dataclass(frozen=True)
class Formula:
    """Numbers, + - * / ^, max, min, sqrt, log, exp and the `names`.

    In a bound, K is the fewest batches, m the kilns, and w(k) the factor of position k.
    """

    text: str
    subject: str = "the bound"
    names: tuple[str, ...] = VARIABLES

    @cached_property
    def _tree(self) -> ast.expr:
        try:
            if len(self.text) <= _LONGEST:
                return ast.parse(self.text.strip().replace("^", "**").replace("α", "alpha"), mode="eval").body
        except (SyntaxError, ValueError):
            pass
        raise self.refusal()

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset(node.id for node in ast.walk(self._tree) if isinstance(node, ast.Name)) & set(self.names)

    def approximate(self, functions: Functions | None = None, /, **values: float) -> float:
        try:
            result = self.evaluate(FLOATS, {name: float(value) for name, value in values.items()}, functions)
        except (ArithmeticError, TypeError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            result = math.nan
        if not isinstance(result, float) or not 0 < result < math.inf:
            at = ", ".join(f"{name} = {values[name]:g}" for name in sorted(self.variables))
            raise Undefined(f"the bound {shown(self.text)} is not a positive number{at and ' at '}{at}")
        return result

    def evaluate(self, arithmetic: Arithmetic, values: Mapping[str, Any], functions: Functions | None = None) -> Any:
        """`functions` are the caller's own, beside those of the arithmetic."""
        known = {**arithmetic.functions, **functions} if functions else arithmetic.functions

        def walk(node: ast.expr) -> Any:
            match node:
                case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                    return arithmetic.number(Fraction(repr(value)))
                case ast.Name(id=name):
                    if name not in values:
                        raise unknown(f"variable in {self.subject}", name, self.names)
                    return values[name]
                case ast.UnaryOp(op=ast.USub(), operand=operand):
                    return -walk(operand)
                case ast.BinOp(left=left, op=ast.Pow(), right=right):
                    return arithmetic.power(walk(left), walk(right))
                case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
                    return _OPERATORS[type(sign)](walk(left), walk(right))
                case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if name in known:
                    return known[name](*map(walk, arguments))
            raise self.refusal()

        return walk(self._tree)

    def refusal(self) -> InputError:
        return InputError(
            f"{self.subject} {shown(self.text)} is not a short formula of numbers, + - * / ^, max, min, sqrt, log, exp"
            f"{', w(k)' * (self.names == VARIABLES)} "
            f"and {', '.join(self.names)}"
        )
