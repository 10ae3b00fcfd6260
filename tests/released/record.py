"""Record a release, so that the tests hold every later version to it.

    python tests/released/record.py PATH_OF_ITS_CHECKOUT NAME

writes tests/released/NAME/. A recording is never made again or edited.
"""

import contextlib
import json
import os
import re
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

# Nothing reads a page or a picture back, and they would only take up room.
_STORED = (".nc", ".csv", ".json", ".toml", ".txt")
_LARGEST_TABLE = 20_000  # bytes


def record(release, folder):
    source = release / "src"
    sys.path.insert(0, str(source))
    os.environ["PYTHONPATH"] = str(source)
    import observe

    import drinknet

    assert Path(drinknet.__file__).is_relative_to(source), f"{source} holds no drinknet"
    folder.mkdir()
    _write(folder / "python.json", {name: observe.interface(name) for name in observe.PACKAGES})
    _write(folder / "commands.json", observe.commands())
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copytree(observe.INPUTS, scratch, dirs_exist_ok=True)
        runs = {}
        for case in observe.SEEDED:
            try:
                runs[case] = observe.seeded(case)
            except drinknet.InputError as error:
                print(f"left out {case}: {error}")
        _write(folder / "runs.json", runs)
        _write(folder / "outputs.json", {job: observe.outputs(job) for job in observe.JOBS})
        with tarfile.open(folder / "stored.tar.xz", "w:xz") as archive:
            for path in sorted(path for path in Path().rglob("*") if path.suffix in _STORED):
                is_large = path.suffix == ".csv" and path.stat().st_size > _LARGEST_TABLE
                if is_large or (observe.INPUTS / path).exists():
                    continue
                for place in (scratch, release, sys.prefix):
                    assert os.fsencode(place) not in path.read_bytes(), f"{path} names {place}"
                member = tarfile.TarInfo(path.as_posix())
                member.size = path.stat().st_size
                with path.open("rb") as file:
                    archive.addfile(member, file)


def _write(path, observed):
    """With each list on one line."""
    text = json.dumps(observed, indent=1, ensure_ascii=False)
    text = re.sub(
        r"(?s)\[\n\s*(.*?)\n\s*\]", lambda m: "[" + re.sub(r"\n\s*", " ", m[1]) + "]", text
    )
    path.write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    record(Path(sys.argv[1]).resolve(), Path(__file__).resolve().parent / sys.argv[2])
