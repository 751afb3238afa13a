"""What a Dask worker runs, and how its answer is read.

A worker that cannot unpickle a task exits, and code that one version of Python pickled can crash
another. So a task holds only text, bytes and the built-in `eval`. Its text checks the worker, and
only then unpickles the real work.
"""

import functools
import pickle
import sys
import traceback
from collections.abc import Callable
from typing import Any

from cnfgeom import __version__
from cnfgeom._errors import CnfGeomError
from cnfgeom.runtime._stopping import Outcome

# "unfit" with the reason, "raised" with the exception and its text, or "returned" with the value.
Answer = tuple[str, Any]

_CHECK_AND_RUN = """
def check_and_run(python, version, work):
    import sys
    if (theirs := "%d.%d" % sys.version_info[:2]) != python:
        return "unfit", f"has Python {theirs}, and this is {python}"
    try:
        import cnfgeom
        if (theirs := getattr(cnfgeom, "__version__", "of no version")) != version:
            return "unfit", f"has cnfgeom {theirs}, and this is {version}"
        from cnfgeom.studies.runner._remote import answer
    except Exception as error:
        return "unfit", f"cannot import cnfgeom ({error}); install {version} there"
    return answer(work)
"""


def packed(call: Callable[[], Any]) -> Callable[[], Answer]:
    """A task for Dask. Functions of a notebook or script go with their code, and others by name."""
    import cloudpickle

    try:
        work = cloudpickle.dumps(call)
    except Exception as error:
        raise CnfGeomError(
            f"your function cannot be sent to a Dask worker: {one_line(error)}"
        ) from None
    python = ".".join(map(str, sys.version_info[:2]))
    names = {"source": _CHECK_AND_RUN, "arguments": (python, __version__, work)}
    return functools.partial(eval, "exec(source) or check_and_run(*arguments)", names)


def answer(work: bytes) -> Answer:
    """Run a call, in a worker that has our versions of Python and cnfgeom."""
    import cloudpickle
    from tblib import pickling_support

    try:
        call = pickle.loads(work)
    except BaseException as error:
        reason = f"{type(error).__name__}: {error}"
        return "unfit", f"cannot load the work ({reason}); it needs all that your code imports"
    try:
        return "returned", cloudpickle.dumps(call())
    except BaseException as error:
        text = "".join(traceback.format_exception(error))
        try:
            pickling_support.install(error)  # so that the traceback goes with it
            return "raised", (cloudpickle.dumps(error), text)
        except Exception:
            return "raised", (b"", text)


def read_answer(label: Any, answer: Answer) -> Outcome:
    kind, content = answer
    if kind == "returned":
        return Outcome(label, pickle.loads(content))
    if kind == "unfit":
        return Outcome(label, error=CnfGeomError(f"a Dask worker {one_line(content)}"))
    pickled, text = content
    try:
        return Outcome(label, error=pickle.loads(pickled))
    except Exception:
        return Outcome(label, error=RuntimeError(f"this was raised on a Dask worker:\n{text}"))


def one_line(reason: object) -> str:
    return " ".join(str(reason).split())[:300] or type(reason).__name__
