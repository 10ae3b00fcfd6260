"""A script: run the command in its arguments, and print its seconds and its peak memory in MB.

Linux counts a parent's memory in the peak of its child, so the parent must be as small as this.
"""

import resource
import subprocess
import sys
import time

if __name__ == "__main__":
    started = time.perf_counter()
    status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
    kibibytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(time.perf_counter() - started, kibibytes * 1024 / 1e6)
    sys.exit(status)
