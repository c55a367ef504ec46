"""Brings any exception back from a worker.

An exception that cannot be unpickled, such as one whose class takes two arguments, would break a
process pool and hang Dask.
"""

import contextlib
import pickle
import traceback
from typing import Any


class PicklableError:
    """Wraps an error that a worker returns, so that it always survives pickling.

    The error is pickled in three forms, and the receiver takes the first that loads and has the
    right message: the error itself; its class, arguments and attributes; its class and arguments.
    If none does, it gets a RuntimeError with the name of the class and the message.
    """

    def __init__(self, error: Exception) -> None:
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        error, pickles = self.error, []
        for form in (error, (type(error), error.args, vars(error)), (type(error), error.args, {})):
            with contextlib.suppress(Exception):
                pickles.append(cloudpickle.dumps(form))
        stack = "".join(traceback.format_tb(error.__traceback__))
        return _restore, (pickles, type(error).__name__, str(error), stack)


def _restore(pickles: list[bytes], class_name: str, message: str, stack: str) -> PicklableError:
    """Runs in the receiving process, and adds the worker's stack to the error as a note."""
    error = type(class_name, (RuntimeError,), {})(message)
    for pickled in pickles:
        with contextlib.suppress(Exception):
            if str(loaded := _load_error(pickled)) == message:
                error = loaded
                break
    if stack:
        error.add_note(f"It was raised on a worker, at:\n{stack.rstrip()}")
    return PicklableError(error)


def _load_error(pickled: bytes) -> Any:
    """Loads any of the three forms. One that is in parts is rebuilt without its `__init__`."""
    form = pickle.loads(pickled)
    if not isinstance(form, tuple):
        return form
    cls, args, attributes = form
    error = cls.__new__(cls)
    error.args = args
    vars(error).update(attributes)
    return error
