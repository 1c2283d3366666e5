"""Whether a step fits in memory. It is asked beforehand, since a container kills a process that takes too much.

A thread that solves holds a reservation: for its answer throughout, and for the step that it last claimed. Other
threads count both as taken, because the system counts a page only once it has been written.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from . import system

SPARE_BYTES = 2**25  # never given out: for small arrays, the interpreter and the libraries' buffers
SMALL_BYTES = 2**22  # a smaller need is taken from that spare, without asking the system
PLENTY = 32  # room for this many times a need is plenty


class TooLarge(OverflowError, MemoryError):
    """A count exceeds the integers that must hold it. More memory would not help, but the same fallbacks do."""


@dataclass
class _Reservation:
    standing: float
    step: float = 0.0
    credit: float = 0.0  # what it may still take without asking the system, which costs as much as a tiny solve


_reservations: dict[int, _Reservation] = {}  # by thread
_denials = threading.local()  # `cause`: why this thread's last large block was denied


def _forget_other_threads() -> None:
    for thread in _reservations.keys() - {threading.get_ident()}:
        del _reservations[thread]


system.after_fork(_forget_other_threads)


def available_bytes() -> float:
    """What this process may still take, under every limit."""
    return max(0.0, min(system.free_bytes(), system.free_addresses()))


def _held_back() -> tuple[float, float]:
    """For this thread beside its step, and for the others."""
    own, held = threading.get_ident(), _reservations.copy()
    standing = held.pop(own).standing if own in held else 0.0
    return SPARE_BYTES + standing, sum(each.standing + each.step + each.credit for each in held.values())


def room() -> float:
    """The most that this thread's next step may take."""
    return max(0.0, available_bytes() - sum(_held_back()))


def room_for(size: float) -> float:
    """As `room`, or just a lower bound on it that shows PLENTY for this size."""
    reservation = _reservations.get(threading.get_ident()) or _Reservation(0.0)
    if size >= reservation.credit:
        reservation.credit = room() / PLENTY
    known, reservation.credit = PLENTY * reservation.credit, max(0.0, reservation.credit - size)
    return known


def fits(size: float) -> bool:
    return size < SMALL_BYTES or size < room_for(size)


def refusal(purpose: str, size: float, qualifier: str = "about") -> MemoryError:
    """The estimate is all that must be available for that step to begin."""
    own, others = _held_back()
    error = MemoryError(
        f"{purpose} needs {qualifier} {(size + own) / 1e9:.3g} GB, "
        f"but only {max(0.0, available_bytes() - others) / 1e9:.3g} GB of memory are available"
    )
    vars(error)["needed"] = size + own
    return error


def needed_by(error: MemoryError) -> float:
    """The estimate of a refusal, or else all that is available."""
    return float(vars(error).get("needed", available_bytes()))


def hold(size: float) -> None:
    """This thread may yet take so much for its present step."""
    if reservation := _reservations.get(threading.get_ident()):
        reservation.step = size


def claim(purpose: str, size: float, qualifier: str = "about") -> None:
    """Begin a step that takes at most `size` more bytes, or raise MemoryError with the estimate."""
    if not fits(size):
        raise refusal(purpose, size, qualifier)
    hold(size)


@contextmanager
def reserving(size: float) -> Iterator[None]:
    """Keep this much back from every step in the block. NumPy's failures to allocate get the estimate there too."""
    thread = threading.get_ident()
    outer = _reservations.get(thread)  # a callback may solve another model
    own = _reservations[thread] = _Reservation(size + (outer.standing + outer.step if outer else 0.0))
    try:
        if size >= SMALL_BYTES and not room_for(SMALL_BYTES):
            raise refusal("the solve", 0.0, "at least")
        yield
    except MemoryError as error:
        if error.args and not type(error).__module__.startswith("numpy"):
            raise
        raise refusal("the solve", max(own.step, room()), "at least") from error
    finally:
        if outer:
            _reservations[thread] = outer
        else:
            del _reservations[thread]


def note_denial(cause: int | BaseException | None) -> None:
    """The size of the block, or what a signal handler raised meanwhile. See _blocks.pxi."""
    _denials.cause = cause


def shortage(purpose: str) -> BaseException:
    """What to raise when compiled code has failed to allocate."""
    cause = vars(_denials).pop("cause", None)
    if isinstance(cause, BaseException):
        return cause
    return refusal(purpose, cause or available_bytes(), "at least")
