"""Runs Terraform's shared library as a command: terraform.py LIBRARY [ARGUMENT...]"""

import ctypes
import os
import signal
import sys

# Terraform installs its own handlers as it loads. Until then, a signal should end us as it would end Terraform.
signal.signal(signal.SIGINT, signal.SIG_DFL)

library = ctypes.CDLL(sys.argv[1])
library.RunCli.argtypes = [ctypes.c_int64, ctypes.POINTER(ctypes.c_char_p), ctypes.c_int64, ctypes.c_int64]
arguments = [os.fsencode(argument) for argument in sys.argv[2:]]
# RunCli closes the descriptors that it is given, and Terraform's log still needs the originals.
os._exit(library.RunCli(len(arguments), (ctypes.c_char_p * len(arguments))(*arguments), os.dup(1), os.dup(2)))
