"""Installs one package from conda-forge: conda-forge.py SPEC FOLDER FINAL_FOLDER CACHE"""

import asyncio
import os
import sys
from pathlib import Path

from rattler import Gateway, VirtualPackage, install, solve
from rattler.exceptions import SolverError

NOT_BUILT_FOR_THIS_PLATFORM = 3


async def main(spec, folder, final_folder, cache):
    gateway = Gateway(cache_dir=Path(cache, "index"))
    try:
        records = await solve(["conda-forge"], [spec], gateway=gateway, virtual_packages=VirtualPackage.detect())
    except SolverError:
        return NOT_BUILT_FOR_THIS_PLATFORM
    # Some packages have their own path written into them, and the caller renames the folder once it is whole.
    await install(records, folder, Path(cache, "packages"), alternative_target_prefix=final_folder, show_progress=False)
    return 0


# rattler's threads can crash an interpreter that is shutting down, so this one does not.
os._exit(asyncio.run(main(*sys.argv[1:])))
