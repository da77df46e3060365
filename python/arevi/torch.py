"""A solve as a differentiable function in PyTorch."""

from __future__ import annotations

import hashlib
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import torch
from torch.autograd import forward_ad

from arevi._arrays import Array
from arevi._layer import LIMITS, Point, Sequel, batch_axes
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
        self._solutions = _Solutions(self._sequel.size + self._sequel.rows)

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
        start: Any = None,
    ) -> torch.Tensor:
        """Solve, with these bounds and limits in place of the first. A failure raises."""
        _refuse_transforms()
        limits = [
            None if given is None else torch.as_tensor(given, dtype=torch.float64).expand(length)
            for given, length in zip((lower, upper, row_lower, row_upper), self._sequel.lengths())
        ]
        fixed = [p.detach() if torch.is_tensor(p) else p for p in parameters]

        def function(x: torch.Tensor) -> torch.Tensor:
            return self.F(x, *fixed)

        with torch.no_grad():
            own = None if start is None else _array(torch.as_tensor(start))
            first = self._sequel.next_start(own)
            # F's value stands in for whatever else it reads.
            probe = function(torch.tensor(self._sequel.first.x))
            key = _digest([*parameters, *limits, own, probe, *self.parameters(), *self.buffers()])
            result = self._sequel.solve(
                lambda x: _array(function(torch.from_numpy(x))),
                lambda x, vectors: _array(_products(function, x, vectors)),
                [None if limit is None else _array(limit) for limit in limits],
                self._solutions.get(key) or first,
            )
        # The parameters move x only through F's value at x, which PyTorch differentiates itself.
        inputs = self.F(torch.tensor(result.x), *parameters), *limits
        if any(map(_is_followed, inputs)):
            result._derivative()  # Now, while the solver still stands at this solution.
        return _Solution.apply(result, self._solutions.keep(key, self._sequel.last), *inputs)

    def batch(
        self, *parameters: Any, in_axes: int | Sequence[int | None] = 0, **limits: Any
    ) -> torch.Tensor:
        """One solve after another, with a row of the result for each.

        `in_axes` gives each parameter's axis of the batch, or None if all solves share it. Of the
        keyword arguments of a call, those with two axes have a row for each solve.
        """
        axes, limit_axes, count = batch_axes(parameters, in_axes, limits)

        def member(given: Any, axis: int | None, k: int) -> Any:
            return given if axis is None else torch.as_tensor(given).select(axis, k)

        def solve(k: int) -> torch.Tensor:
            own = {name: member(limits[name], axis, k) for name, axis in limit_axes.items()}
            return self(*(member(p, axis, k) for p, axis in zip(parameters, axes)), **own)

        return torch.stack([solve(k) for k in range(count)])


class _Solutions:
    """Solutions by a digest of their data, so that a checkpoint's second call finds the first's.

    One lasts while a graph refers to it. A reentrant checkpoint records no graph, so the most
    recent ones are kept too.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._points: weakref.WeakValueDictionary[bytes, Point] = weakref.WeakValueDictionary()
        self._recent: deque[Point] = deque(maxlen=min(max(2**22 // size, 16), 4096))

    def get(self, key: bytes) -> Point | None:
        return self._points.get(key)

    def keep(self, key: bytes, point: Point) -> Point:
        self._recent.append(self._points.setdefault(key, point))
        return self._recent[-1]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._size,)


class _Solution(torch.autograd.Function):  # type: ignore[misc]
    """x, as a function of F's value there and of the LIMITS."""

    @staticmethod
    def forward(context: Any, result: Result, point: Point, *inputs: Any) -> torch.Tensor:
        context.result, context.point, context.inputs = result, point, inputs
        return torch.tensor(result.x)

    @staticmethod
    def backward(context: Any, g: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        zero = _NoSecondDerivative.apply(*context.inputs)
        gradients = zip(_Adjoint.apply(context.result, g), context.needs_input_grad[2:])
        return None, None, *(gradient + zero if is_on else None for gradient, is_on in gradients)

    @staticmethod
    def jvp(context: Any, _result: None, _point: None, *changes: Any) -> torch.Tensor:
        zero = _NoSecondDerivative.apply(*context.inputs, *changes)
        return _tangent(context.result, changes) + zero


class _Adjoint(torch.autograd.Function):  # type: ignore[misc]
    """The gradients, as a linear function of g. `functional.jvp` takes its transpose."""

    @staticmethod
    def forward(context: Any, result: Result, g: torch.Tensor) -> tuple[torch.Tensor, ...]:
        context.result = result
        gradient = result.adjoint(_array(g))
        return tuple(torch.tensor(getattr(gradient, name)) for name in ("f", *LIMITS))

    @staticmethod
    def backward(context: Any, *changes: torch.Tensor) -> tuple[None, torch.Tensor]:
        return None, _tangent(context.result, changes) + _NoSecondDerivative.apply(*changes)


class _NoSecondDerivative(torch.autograd.Function):  # type: ignore[misc]
    """A zero that raises if it is differentiated. It marks what a first derivative depends on."""

    @staticmethod
    def forward(_context: Any, *_inputs: torch.Tensor | None) -> torch.Tensor:
        return torch.zeros((), dtype=torch.float64)

    @staticmethod
    def backward(_context: Any, *_changes: Any) -> None:
        raise NotImplementedError("arevi.torch.Layer has no second derivatives")

    jvp = backward


def _refuse_transforms() -> None:
    try:
        _NoSecondDerivative.apply()  # torch.func rejects any Function of this form.
    except RuntimeError:
        raise NotImplementedError(
            "arevi.torch.Layer does not work under torch.func or torch.vmap: use torch.autograd,"
            " and the layer's batch()"
        ) from None


def _products(function: Callable[..., torch.Tensor], x: Array, vectors: Array) -> torch.Tensor:
    """J·v for each row v, whatever mode PyTorch is in."""
    if torch.is_inference_mode_enabled():  # Reverse mode could not save that mode's tensors.
        with torch.inference_mode(False), torch.no_grad():
            point = (torch.tensor(x),)
            product = torch.func.vmap(lambda v: torch.func.jvp(function, point, (v,))[1])
            return product(torch.tensor(vectors))
    # Reverse mode twice gives J·v, and unlike forward mode may be used inside the latter. The hooks
    # hide this work from a checkpoint's.
    hooks = torch.autograd.graph.saved_tensors_hooks(torch.Tensor.detach, lambda tensor: tensor)
    with torch.enable_grad(), hooks:
        z, w = (torch.tensor(x, requires_grad=True) for _ in range(2))
        value, directions = function(z), torch.from_numpy(vectors)
        # The product with z keeps both passes connected where F is constant.
        (pulled,) = torch.autograd.grad(value + 0 * z, z, w, create_graph=True)
        return torch.autograd.grad(pulled, w, directions, is_grads_batched=True)[0]


def _tangent(result: Result, changes: Iterable[torch.Tensor | None]) -> torch.Tensor:
    return torch.tensor(result.tangent(*(None if c is None else _array(c) for c in changes)))


def _digest(values: Iterable[Any]) -> bytes:
    """Of the dense tensors and the numbers among them."""
    digest = hashlib.blake2b()
    for value in values:
        if torch.is_tensor(value) and value.layout == torch.strided:
            value = _array(value.cpu().double())
        if hasattr(value, "tobytes"):
            digest.update(value.tobytes())
        elif value is None or isinstance(value, (int, float)):
            digest.update(repr(value).encode())
    return digest.digest()


def _array(tensor: torch.Tensor) -> Any:
    return tensor.detach().numpy()


def _is_followed(tensor: torch.Tensor | None) -> bool:
    if tensor is None:
        return False
    is_recorded = tensor.requires_grad and torch.is_grad_enabled()
    return is_recorded or forward_ad.unpack_dual(tensor).tangent is not None
