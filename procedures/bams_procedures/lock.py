"""One program at a time on an instrument."""

import hashlib
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from bams_drivers.bench import canonical_address
from bams_procedures.errors import LabError


@contextmanager
def reserved(names: Iterable[str]) -> Iterator[None]:
    """Keep other runs away from these addresses or files.

    The locks belong to the operating system, which lifts them however the process ends.
    """
    with ExitStack() as locks:
        for canonical, name in {canonical_address(name): name for name in names}.items():
            digest = hashlib.sha256(canonical.encode(errors="replace")).hexdigest()[:16]
            path = Path(tempfile.gettempdir()) / f"bams-lab-{digest}.lock"
            try:
                locks.enter_context(FileLock(path, timeout=0, mode=0o666, thread_local=False))
            except Timeout:
                raise LabError(
                    f"Another run is using {name}. Let it finish, or abort it first."
                ) from None
            except OSError as error:
                raise LabError(f"Cannot make the lock file {path}: {error.strerror}.") from error
        yield
