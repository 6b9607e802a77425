"""The command line in a process of its own, which suffers each mishap named on its input."""

import operator
import sys
import threading

from bams_lab.cli import main
from bams_lab.live.conclusion import conclude
from bams_lab.live.process import FitProcess


def break_the_fit():
    submit, failures = FitProcess.submit, iter(range(2))

    def failing(process, function, *arguments):
        # A run whose final fit fails at both attempts rightly ends with an error.
        if function is conclude or next(failures, None) is None:
            return submit(process, function, *arguments)
        return submit(process, operator.truediv, 1, 0)

    FitProcess.submit = failing


def fill_the_disk(size):
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (int(size), resource.RLIM_INFINITY))


def close_the_window():
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication

    application = QApplication.instance()
    QTimer.singleShot(0, application, application.closeAllWindows)


def obey():
    mishaps = {"fit_error": break_the_fit, "full_disk": fill_the_disk, "close": close_the_window}
    # Unbuffered, because Python cannot end while a thread holds the lock of sys.stdin.
    with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as orders:
        for order in orders:
            name, *arguments = order.decode().split()
            mishaps[name](*arguments)


if __name__ == "__main__":
    threading.Thread(target=obey, daemon=True).start()
    main()
