"""A solve as a differentiable function in PyTorch."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import torch
from torch.autograd import forward_ad
from torch.autograd.function import once_differentiable

from arevi._arrays import Array
from arevi._layer import LIMITS, Sequel
from arevi._result import Result

__all__ = ["Layer"]


class Layer(torch.nn.Module):  # type: ignore[misc]
    """`layer(*parameters)` is the x that solves the problem with the operator F(x, *parameters).

    F is written in PyTorch, in double precision, and may be a Module with parameters of its own.
    Each call starts from the last solution, and the first from x0. `sparsity` is a matrix with an
    entry wherever the Jacobian may have one. The other arguments are those of `arevi.solve`.
    """

    def __init__(
        self, F: Callable[..., torch.Tensor], x0: Any, *, sparsity: Any = None, **arguments: Any
    ) -> None:
        super().__init__()
        self.F = F
        self._sequel = Sequel(_array(torch.as_tensor(x0)), sparsity, arguments)

    @property
    def result(self) -> Result | None:
        """That of the last solve."""
        return self._sequel.result

    def forward(
        self,
        *parameters: Any,
        lower: Any = None,
        upper: Any = None,
        row_lower: Any = None,
        row_upper: Any = None,
    ) -> torch.Tensor:
        """Solve, with these bounds and limits in place of the first. A failure raises."""
        limits = [
            None if given is None else torch.as_tensor(given, dtype=torch.float64).expand(length)
            for given, length in zip((lower, upper, row_lower, row_upper), self._sequel.lengths())
        ]
        fixed = [p.detach() if torch.is_tensor(p) else p for p in parameters]

        def products(x: Array, vectors: Array) -> Any:
            # Reverse mode twice gives J·v, and unlike forward mode may be used inside the latter.
            value, pull_back = torch.func.vjp(lambda z: self.F(z, *fixed), torch.from_numpy(x))
            _, push_forward = torch.func.vjp(lambda w: pull_back(w)[0], torch.zeros_like(value))
            return _array(torch.func.vmap(push_forward)(torch.from_numpy(vectors))[0])

        with torch.no_grad():
            result = self._sequel.solve(
                lambda x: _array(self.F(torch.from_numpy(x), *fixed)),
                products,
                [None if limit is None else _array(limit) for limit in limits],
            )
        # The parameters move x only through F's value at x, which PyTorch differentiates itself.
        inputs = self.F(torch.tensor(result.x), *parameters), *limits
        if any(map(_is_followed, inputs)):
            result._derivative()  # Now, while the solver still stands at this solution.
        return _Solution.apply(result, *inputs)


class _Solution(torch.autograd.Function):  # type: ignore[misc]
    """x, as a function of F's value there and of the LIMITS."""

    @staticmethod
    def forward(context: Any, result: Result, *inputs: torch.Tensor | None) -> torch.Tensor:
        context.result = result
        return torch.tensor(result.x)

    @staticmethod
    @once_differentiable  # type: ignore[misc]
    def backward(context: Any, g: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        gradient = context.result.adjoint(_array(g))
        wanted = zip(("f", *LIMITS), context.needs_input_grad[1:])
        return None, *(torch.tensor(getattr(gradient, n)) if is_on else None for n, is_on in wanted)

    @staticmethod
    def jvp(context: Any, _: None, *changes: torch.Tensor | None) -> torch.Tensor:
        arrays = [None if change is None else _array(change) for change in changes]
        return torch.tensor(context.result.tangent(*arrays))


def _array(tensor: torch.Tensor) -> Any:
    return tensor.detach().numpy()


def _is_followed(tensor: torch.Tensor | None) -> bool:
    if tensor is None:
        return False
    is_recorded = tensor.requires_grad and torch.is_grad_enabled()
    return is_recorded or forward_ad.unpack_dual(tensor).tangent is not None
