"""Runs a program under caps on memory and processor time, and appends what it used to a file."""
import os
import resource
import signal
import sys
import time

usage_file, mebibytes, seconds, program = sys.argv[1:]
resource.setrlimit(resource.RLIMIT_CPU, (int(seconds),) * 2)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
child = os.spawnv(os.P_NOWAIT, program, [program])

# Resident size is watched, since the system's own limits count the half gigabyte that V8 reserves and never touches.
while True:
    ended, status, used = os.wait4(child, os.WNOHANG)
    if ended:
        break
    if sys.platform == "linux":
        with open(f"/proc/{child}/statm") as sizes:
            if int(sizes.read().split()[1]) * resource.getpagesize() > int(mebibytes) << 20:
                os.kill(child, signal.SIGKILL)
    time.sleep(0.02)

with open(usage_file, "a") as file:
    print(used.ru_maxrss >> (20 if sys.platform == "darwin" else 10), used.ru_utime + used.ru_stime, file=file)
sys.exit(status != 0)
