"""Hands this process over to the bundled runtime."""

import os
import sys

CANNOT_RUN = 2


def run_on_windows(command):
    # There, exec starts a new process and ends this one at once, so the caller would lose the exit status.
    import signal
    import subprocess

    child = subprocess.Popen(command)
    # The console sends Ctrl+C to the child too, which decides what comes of it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return child.wait()


def main():
    folder = os.path.dirname(os.path.abspath(__file__))
    runtime = os.path.join(folder, "node.exe" if os.name == "nt" else "node")
    command = [runtime, os.path.join(folder, "dist", "tornado-taint.js"), *sys.argv[1:]]
    try:
        if os.name == "nt":
            return run_on_windows(command)
        os.execv(runtime, command)
    except OSError as error:
        print(f"tornado-taint: Its runtime {runtime} cannot be started: {error.strerror}.", file=sys.stderr)
        return CANNOT_RUN


if __name__ == "__main__":
    sys.exit(main())
