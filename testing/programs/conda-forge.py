"""Installs packages of conda-forge.

conda-forge.py CACHE install SPEC FOLDER FINAL_FOLDER    one package, and what it depends on
conda-forge.py CACHE clone PREFIX FOLDER                 the packages of a prefix once more, from the cache
"""

import asyncio
import os
import sys
from pathlib import Path

from rattler import Gateway, PrefixRecord, VirtualPackage, install, solve
from rattler.exceptions import SolverError

NOT_BUILT_FOR_THIS_PLATFORM = 3


async def install_spec(cache, spec, folder, final_folder):
    gateway = Gateway(cache_dir=cache / "index")
    try:
        records = await solve(["conda-forge"], [spec], gateway=gateway, virtual_packages=VirtualPackage.detect())
    except SolverError:
        return NOT_BUILT_FOR_THIS_PLATFORM
    # Some packages have their own path written into them, and the caller renames the folder once it is whole.
    await install(records, folder, cache / "packages", alternative_target_prefix=final_folder, show_progress=False)
    return 0


async def clone(cache, prefix, folder):
    records = [PrefixRecord.from_path(file) for file in Path(prefix, "conda-meta").glob("*.json")]
    await install(records, folder, cache / "packages", show_progress=False)
    return 0


cache, command, *arguments = sys.argv[1:]
# rattler's threads can crash an interpreter that is shutting down, so this one does not.
os._exit(asyncio.run({"install": install_spec, "clone": clone}[command](Path(cache), *arguments)))
