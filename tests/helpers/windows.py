"""Windows' rule that a file which another program has open can be neither replaced nor deleted."""

import errno
import os
from contextlib import contextmanager
from pathlib import Path
from unittest import mock


@contextmanager
def open_elsewhere(path):
    def guarded(real, position):
        def call(*paths, **keys):
            if Path(paths[position]) == path and path.exists():
                raise PermissionError(errno.EACCES, "It is being used by another process", str(path))
            return real(*paths, **keys)

        return call

    with (
        mock.patch.multiple(os, replace=guarded(os.replace, 1), unlink=guarded(os.unlink, 0)),
        mock.patch("febem.storage.placing._PAUSES", (0,)),
    ):
        yield
