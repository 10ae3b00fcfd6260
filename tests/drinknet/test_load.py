from pathlib import Path

import h5netcdf
import h5py
import numpy as np
import pytest
import xarray as xr

import drinknet
from drinknet import InputError

FORMAT_1 = Path(__file__).parent / "format-1"


@pytest.fixture
def stored():
    return drinknet.run("sxi", size=30, until=2, runs=2, out="x.nc")


def test_a_result_loads_as_it_was_returned_and_is_closed(stored):
    loaded = drinknet.load("x.nc")
    Path("x.nc").write_bytes(b"")
    xr.testing.assert_identical(loaded, stored)
    assert loaded.attrs["format_version"] == 1


def test_a_folder_stands_for_its_only_dataset(stored):
    xr.testing.assert_identical(drinknet.load("."), stored)
    drinknet.ode("sis", until=1, out="y.nc")
    with pytest.raises(InputError, match=r"name one of x\.nc, y\.nc"):
        drinknet.load(".")


@pytest.mark.parametrize(
    ("version", "reason"), [(2, "install a newer"), ("1", "not a drinknet"), (0, "not a drinknet")]
)
def test_the_format_version_is_checked(stored, version, reason):
    with h5netcdf.File("x.nc", "a") as file:
        file.attrs["format_version"] = version
    with pytest.raises(InputError, match=reason):
        drinknet.load("x.nc")


def test_what_is_no_result_is_named(stored):
    whole = Path("x.nc").read_bytes()
    Path("half.nc").write_bytes(whole[: len(whole) // 2])
    Path("empty.nc").touch()
    Path("x.csv").write_text("run,t\n")
    Path("later.nc.parts").mkdir()
    stored.drop_attrs().to_netcdf("other.nc", engine="h5netcdf")
    np.savez("objects.npz", np.array([{}], object))
    for name, reason in {
        "half.nc": "damaged or cut short",
        "empty.nc": "not a NetCDF-4 file",
        "objects.npz": "not a NetCDF-4 file",
        "x.csv": "--out NAME.nc",
        "later.nc": "not finished",
        "later.nc.parts": "holds no dataset",
        "other.nc": "not a drinknet result",
        "absent.nc": "there is no file",
        3: "by its path",
    }.items():
        with pytest.raises(InputError, match=reason):
            drinknet.load(name)


@pytest.mark.parametrize("way", ["link", "storage"])
def test_values_are_never_fetched_from_another_file(stored, way):
    Path("beside.bin").write_bytes(bytes(8))
    with h5py.File("x.nc", "a") as file:
        if way == "link":
            file["extra"] = h5py.ExternalLink("beside.bin", "/")
        else:
            file.create_dataset("extra", (8,), "u1", external=[("beside.bin", 0, 8)])
    with pytest.raises(InputError, match="'extra' is not an array held in the file"):
        drinknet.load("x.nc")


def test_a_small_file_of_vast_arrays_is_refused_with_the_estimate(stored):
    with h5py.File("x.nc", "a") as file:
        file.create_dataset("vast", (10**7, 10**7), "f8", chunks=(10, 10))
    with pytest.raises(InputError, match="needs about 800 TB of memory"):
        drinknet.load("x.nc")


def test_format_1_still_opens():
    """These files are never written again: later versions must go on reading them."""
    run = drinknet.load(FORMAT_1 / "run.nc")
    assert run.I.values.tolist() == [[2, 2, 4], [2, 3, 4]]
    assert run["person.drinking"].sel(run=0, t=0).to_series().to_dict() == {
        "Ana": True,
        "Bo": True,
        "Cy": False,
        "Dee": False,
    }
    sweep = drinknet.load(FORMAT_1 / "sweep.nc")
    assert sweep.I.values.tolist() == [[[2, 3, 0]], [[2, 5, 5]]]
    assert sweep.r0.values == pytest.approx([1, 2])
    # The logistic curve, from 0.2 towards 0.5 at the rate 0.4.
    ode = drinknet.load(FORMAT_1 / "ode.nc")
    assert ode.I.values == pytest.approx(0.5 / (1 + 1.5 * np.exp(-0.4 * ode.t.values)))


@pytest.mark.parametrize("name", ["run.nc", "ode.nc", "sweep.nc"])
def test_format_1_still_repeats(name):
    """A later engine may draw other runs, but of the same job and from the same start."""
    stored = drinknet.load(FORMAT_1 / name)
    drinknet.rerun(FORMAT_1 / name, out="again.nc")
    again = drinknet.load("again.nc")
    xr.testing.assert_allclose(
        again.I.sel(t=0, drop=True).reset_coords(drop=True),
        stored.I.sel(t=0, drop=True).reset_coords(drop=True),
    )
    assert again.sizes == stored.sizes
    for key in ("model", "parameters", "seed", "network_fingerprint", "mean_influence", "start"):
        assert again.attrs.get(key) == stored.attrs.get(key)
