"""Other labs' files are read, or refused, as their authors describe them."""

import pytest

from bams_lab import InputError
from bams_lab.files.errors import AmbiguousColumns
from bams_lab.files.reader import read_sweeps

TWELVE = [2, 3, 5, 10, 20, 30, 40, 50, 100, 150, 200, 300]


@pytest.mark.parametrize(
    ("pattern", "options", "temperatures", "least_points", "reach"),
    [
        ("three-carrier-volts/as_*", {}, [None], 52, None),
        ("ppms-12-temperatures/*", {"xx": "Bridge 3", "xy": "Bridge 4"}, TWELVE, 120, 7),
        ("cd3as2-two-files/perp*", {"xy_file": "hall_80K.dat"}, [80], 370, 9),
        ("tap-conductivity/*xx*", {"xy_file": "sigma_xy_300K.txt"}, [300], 1000, 9),
        ("tap-eto-interleaved/*", {}, [200, 250, 300], 300, 9),
        ("gaas-oscillations/*", {}, [3], 1500, 2),
        ("anomalous-hall-ppms/*", {}, [50], 250, 5),
        ("decimal-comma/*", {}, [None], 80, None),
        ("exact-three-carrier/*", {"conductivity": True}, [None], 11, 2),
    ],
)
def test_is_read(measured_data, monkeypatch, pattern, options, temperatures, least_points, reach):
    (path,) = measured_data.glob(pattern)
    monkeypatch.chdir(path.parent)
    sweeps = read_sweeps(path, **options)
    assert [sweep.temperature for sweep in sweeps] == pytest.approx(temperatures, abs=0.02)
    for sweep in sweeps:
        assert len(sweep.field) >= least_points
        assert sweep.rho_xx.min() > 0
        assert reach is None or abs(sweep.field).max() == pytest.approx(reach, rel=0.03)


def test_volts_in_two_files_match_the_resistances_derived_from_them(measured_data):
    folder = measured_data / "three-carrier-volts"
    (ohms,) = read_sweeps(folder / "as_resistance.csv")
    (volts,) = read_sweeps(
        folder / "Ualong_B_room.csv", xy_file=folder / "Uhall_B_room.csv", current="10 mA"
    )
    assert volts.rho_xx == pytest.approx(ohms.rho_xx, rel=1e-6)
    assert volts.rho_xy == pytest.approx(ohms.rho_xy, rel=1e-6)


def test_four_bridges_need_a_choice_and_their_header_holds_the_geometry(measured_data):
    path = measured_data / "ppms-12-temperatures" / "4_Hall.dat"
    with pytest.raises(AmbiguousColumns):
        read_sweeps(path)
    assert "W/L 0.375" in read_sweeps(path, xx="Bridge 3", xy="Bridge 4")[0].source


@pytest.mark.parametrize("name", ["testPPMS.dat", "21-032-G_Hall-RT.txt"])
def test_is_refused(measured_data, name):
    with pytest.raises(InputError, match="there is no field sweep"):
        read_sweeps(measured_data / "not-a-sweep" / name)
