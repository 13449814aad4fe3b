import h5py
import numpy as np
import pytest
import xarray as xr

from saa_model.files.netcdf import read_groups, read_texts, write_groups


def assert_read_as_xarray_reads(path):
    ours = read_groups(path)
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        assert (list(ours), read_texts(path)) == (list(tree.children), tree.attrs)
        for name, node in tree.children.items():
            theirs = node.to_dataset().load()
            xr.testing.assert_identical(ours[name], theirs)
            assert list(ours[name].dtypes.items()) == list(theirs.dtypes.items())


@pytest.mark.parametrize("kind", ["fit", "posterior", "forecast", "fishery", "depm_biomass"])
def test_released_results_are_read_as_xarray_reads_them(fixtures_dir, kind):
    assert_read_as_xarray_reads(fixtures_dir / "saved" / "version_1" / f"{kind}.nc")


def test_large_arrays_are_compressed_without_loss(tmp_path):
    draws = np.random.default_rng(1).normal(size=(500, 1)).repeat(40, axis=1)
    draws[0, 0] = np.nan
    group = xr.Dataset(
        {
            "ssb": (("draw", "year"), draws, {"units": "t", "scale": 2.5}),
            "diverging": ("step", np.arange(9000) % 7 == 0),
            "none": ("row", np.array([], str)),
            "best": 3,
        },
        {"year": np.arange(40), "fleet": ("step", ["まき網", ""] * 4500), "area": "west"},
    )
    path = tmp_path / "draws.nc"
    write_groups(path, {"kind": "test"}, {"draws": group})
    xr.testing.assert_identical(read_groups(path)["draws"], group)
    assert_read_as_xarray_reads(path)
    with h5py.File(path) as file:
        assert file["draws/ssb"].id.get_storage_size() < draws.nbytes / 4
        place = file["draws/ssb"].id.get_chunk_info(0).byte_offset
    content = bytearray(path.read_bytes())
    content[place + 50] ^= 1
    path.write_bytes(content)
    with pytest.raises(OSError):
        read_groups(path)
